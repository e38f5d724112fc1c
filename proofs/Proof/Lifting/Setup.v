(** What Lifting's proof assumes of the program as a whole, and what it gets from that. *)

From Vouch Require Export Proof.Lifting.Library Proof.Lifting.Layouts.

(** The checker's view of the executable is true of the platform, and [p] is its lifting. *)
Record installed (site : installation) (view : executable_view) (p : program) : Prop := {
  installed_sane : sane (induced site);
  installed_limit : stack_bottom (host site) <= stack_limit (host site);
  installed_view : loaded_image view = installed_image site;
  installed_code : forall address i, instruction_at view address = Some i ->
    own_code (host site) address = true /\
    exists word, constant_word view address = Some word /\ decode word = Some i;
  installed_helpers : forall address h, helper_at view address = Some h ->
    in_library (host site) address /\ implements_helper (host site) address h;
  installed_functions : forall address f, p address = Some f -> exists h, lift_function view address h = Ok f;
  installed_exit : own_code (host site) (exit_address (host site)) = false
}.

Definition executes (p : platform) (s : machine_state) (i : instruction) : Prop :=
  own_code p (pc s) = true /\ fetch s = Some i.

Definition about_to_overflow (p : platform) (s : machine_state) : Prop :=
  exists i, executes p s i /\ passes_limit p s i = true.

(** One proof serves the main theorem and the stack bound. [allowed address pointer] says with what
    stack pointers a function may be entered, and [escapes] in what states the proof gives up. *)
Record budget : Type := {
  allowed : Z -> Z -> Prop;
  escapes : machine_state -> Prop
}.

Record within_budget (p : platform) (view : executable_view) (b : budget) (start : Z) (h : hints) (pointer : Z)
    : Prop := {
  overflow_escapes :
    pointer - machine_size (layout h) < stack_limit p -> forall s, about_to_overflow p s -> escapes b s;
  calls_allowed : forall call, In call (call_sites view start h) ->
    match site_target call with
    | Some callee => allowed b callee (pointer - site_depth call)
    | None => forall s link, executes p s (BranchToCount link) ->
        allowed b (word_aligned (get s CTR)) (pointer - site_depth call) \/ escapes b s
    end
}.

Class setup : Type := {
  site : installation;
  view : executable_view;
  flat : program;
  spending : budget;
  is_installed : installed site view flat;
  is_budgeted : forall start f pointer, flat start = Some f -> allowed spending start pointer ->
    exists h, lift_function view start h = Ok f /\ within_budget (host site) view spending start h pointer
}.

Notation hardware := (host site).
Notation world := (induced site).
Notation holds_code := (holds_image (installed_image site) (observed hardware)).

Lemma poke_contents m1 m2 s start x y address :
  wrap_size s x = wrap_size s y -> start <= address < start + size_bytes s ->
  contents (poke m1 s start x) address = contents (poke m2 s start y) address.
Proof.
  intros same inside. cbn [poke contents]. rewrite (proj2 (in_range_true _ _ _) inside).
  assert (forall z k, 0 <= k < size_bytes s ->
            wrap8 (Z.shiftr z (8 * k)) = wrap8 (Z.shiftr (wrap_size s z) (8 * k))) as low_bytes.
  { intros z k within. rewrite wrap_size_mod. change 256 with (2 ^ 8). rewrite <- Z.pow_mul_r by lia.
    apply Z.bits_inj'. intros index positive. unfold wrap8. change 0xFF with (Z.ones 8).
    rewrite !Z.land_spec, !Z.shiftr_spec, Z.testbit_ones_nonneg by lia.
    destruct (Z.ltb_spec index 8); [now rewrite Z.mod_pow2_bits_low by lia|now rewrite !andb_false_r]. }
  rewrite (low_bytes x), (low_bytes y), same by lia. reflexivity.
Qed.

Lemma poke_elsewhere m s start value address :
  ~ start <= address < start + size_bytes s -> contents (poke m s start value) address = contents m address.
Proof. intros outside. cbn [poke contents]. now rewrite (proj2 (in_range_false _ _ _)) by lia. Qed.

Lemma peek_same_contents m1 m2 s start :
  (forall address, start <= address < start + size_bytes s -> contents m1 address = contents m2 address) ->
  peek m1 s start = peek m2 s start.
Proof. intros same. apply peek_ext. intros address inside. unfold byte_at. now rewrite same. Qed.

Section Memories.
  Context {S : setup}.

  Lemma stack_range : 16 <= stack_bottom hardware <= stack_limit hardware /\ stack_top site <= 0xFFFFFFF0.
  Proof.
    pose proof (stack_bounds _ (installed_sane _ _ _ is_installed)) as bounds.
    pose proof (installed_limit _ _ _ is_installed). cbn in bounds. lia.
  Qed.

  Lemma stack_unobserved address : on_stack site address -> observed hardware address = false.
  Proof. apply (stack_plain _ (installed_sane _ _ _ is_installed)). Qed.

  Lemma on_stack_cases address : on_stack site address \/ ~ on_stack site address.
  Proof. unfold on_stack. lia. Qed.

  Lemma embedded_rights m machine address :
    embeds site m machine -> access_at m address <> NoAccess ->
    ~ private site m address /\
      (access_at machine address = access_at m address \/ access_at machine address = ReadWrite).
  Proof.
    intros embedded reachable. split; [now intros [_ none]|].
    destruct (on_stack_cases address); [right|left]; now apply embedded.
  Qed.

  Lemma embedded_load m machine s address value :
    embeds site m machine -> load m s address = Some value -> load machine s address = Some value.
  Proof.
    intros embedded [(low & high & rights)%permitted_spec ->]%load_spec.
    assert (forall byte, address <= byte < address + size_bytes s -> access_at m byte <> NoAccess) as reachable.
    { intros byte inside%rights none. unfold readable in inside. now rewrite none in inside. }
    apply load_spec. split.
    - apply permitted_spec. repeat split; trivial. intros byte inside. unfold readable.
      destruct (embedded_rights _ _ byte embedded (reachable _ inside)) as [_ [-> | ->]]; [now apply rights|easy].
    - symmetry. apply peek_same_contents. intros byte inside. apply embedded.
      now apply (embedded_rights _ _ byte embedded (reachable _ inside)).
  Qed.

  Lemma embedded_store m machine s address x y stored :
    embeds site m machine -> store m s address x = Some stored -> wrap_size s y = wrap_size s x ->
    let after := poke machine s address y in
    store machine s address y = Some after /\ embeds site stored after /\ access_at stored = access_at m /\
    forall byte, private site m byte -> contents after byte = contents machine byte.
  Proof.
    intros embedded [(low & high & rights)%permitted_spec ->]%store_spec same after.
    assert (forall byte, address <= byte < address + size_bytes s -> access_at m byte <> NoAccess) as reachable.
    { intros byte inside%rights none. unfold writable in inside. now rewrite none in inside. }
    split; [|split; [|split; [reflexivity|]]].
    - apply store_spec. split; [|reflexivity]. apply permitted_spec. repeat split; trivial.
      intros byte inside. unfold writable.
      destruct (embedded_rights _ _ byte embedded (reachable _ inside)) as [_ [-> | ->]]; [now apply rights|easy].
    - split; try apply embedded. intros byte public.
      assert (address <= byte < address + size_bytes s \/ ~ address <= byte < address + size_bytes s)
        as [inside|outside] by lia; [now apply poke_contents|].
      unfold after. rewrite !poke_elsewhere by exact outside. now apply embedded.
    - intros byte [_ none]. apply poke_elsewhere. now intros inside%reachable.
  Qed.

  Lemma stack_permitted m machine s address :
    embeds site m machine -> on_stack site address -> on_stack site (address + size_bytes s - 1) ->
    load machine s address = Some (peek machine s address) /\
    forall value, store machine s address value = Some (poke machine s address value).
  Proof.
    intros embedded first last. pose proof stack_range. unfold on_stack in *.
    split; [apply load_spec|intros value; apply store_spec]; (split; [|reflexivity]); apply permitted_spec;
      (repeat split; [lia..|]); intros byte inside; unfold readable, writable;
      now rewrite (embedded_stack _ _ _ embedded) by (unfold on_stack; lia).
  Qed.

  Lemma constant_word_loads m address word :
    holds_code m -> constant_word view address = Some word ->
    load m Size4 address = Some word /\ observed hardware address = false /\ 0 <= address < 4294967296.
  Proof.
    unfold constant_word. rewrite (installed_view _ _ _ is_installed), Z.add_0_r. intros [constants _] found.
    peel found as [a|] first. peel found as [b|] second. peel found as [c|] third. peel found as [d|] fourth.
    apply constants in first as (<- & right0 & unobserved & bounds0), second as (<- & right1 & _),
      third as (<- & right2 & _), fourth as (<- & right3 & _ & bounds3).
    split; [|easy]. rewrite <- found. apply load_spec. split.
    - apply permitted_spec. cbn [size_bytes]. repeat split; [lia..|]. intros byte inside. unfold readable.
      assert (byte = address \/ byte = address + 1 \/ byte = address + 2 \/ byte = address + 3)
        as [-> | [-> | [-> | ->]]] by lia; now rewrite ?right0, ?right1, ?right2, ?right3.
    - unfold peek. change (covered Size4 address) with [address; address + 1; address + 1 + 1; address + 1 + 1 + 1].
      now rewrite <- !Z.add_assoc.
  Qed.

  Lemma fetches m s i :
    embeds site m (machine_memory s) -> holds_code m -> instruction_at view (pc s) = Some i -> executes hardware s i.
  Proof.
    intros embedded image (own & word & constant & decoded)%(installed_code _ _ _ is_installed).
    split; [exact own|]. unfold fetch.
    now rewrite (embedded_load m _ _ _ word embedded) by now apply constant_word_loads.
  Qed.

  Lemma instruction_step answer s i t next :
    executes hardware s i -> passes_limit hardware s i = false ->
    apply_effect hardware answer s (effect_of (undefined_word hardware s) s i) = Some (t, next) ->
    machine_step hardware (Active s) t (Active next).
  Proof.
    intros [own fetched] within applied. apply (step_instruction _ _ answer); [exact own|].
    unfold execute. now rewrite fetched, within, applied.
  Qed.

  Lemma masked_embeds m machine :
    (forall address, on_stack site address -> access_at machine address = ReadWrite) ->
    embeds site (masked site m machine) machine /\
    forall address, on_stack site address -> access_at (masked site m machine) address = access_at m address.
  Proof.
    unfold on_stack. intros writable. split; [split; trivial|]; intros address where_it_is; cbn [masked access_at].
    - unfold on_stack in where_it_is. now rewrite (proj2 (in_range_false _ _ _)) by lia.
    - now rewrite (proj2 (in_range_true _ _ _)) by lia.
  Qed.
End Memories.
