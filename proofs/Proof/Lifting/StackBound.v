(** With the stack that the bound asks for, a lifted program does not overflow. *)

From Vouch Require Export Proof.Lifting.Library Proof.Lifting.Setup Checker.Stack.
From Vouch Require Import Proof.Lifting.Simulation.

Lemma graph_has nodes key n : In (key, n) nodes -> PositiveMap.mem key (graph_of nodes) = true.
Proof.
  rewrite PositiveMap.mem_find. induction nodes as [|[first other] rest IHrest]; [easy|]. cbn [graph_of fold_right].
  destruct (Pos.eq_dec key first) as [->|different]; [now rewrite PositiveMap.gss|].
  rewrite PositiveMap.gso by exact different. intros [[= ->]|later]; [easy|now apply IHrest].
Qed.

Section Bound.
  Context (place : installation) (seen : executable_view) (p : program) (functions : list summary).
  Context (loaded_here : installed place seen p).
  Context (summarised : forall address f, p address = Some f ->
    exists h outline, lift_function seen address h = Ok f /\ In outline functions /\
      summary_address outline = address /\
      frame_bytes outline = machine_size (layout h) /\ summary_calls outline = call_sites seen address h).

  (** An indirect call is about to reach a function that the bound did not expect. *)
  Definition calls_untaken (s : machine_state) : Prop :=
    exists link outline, executes (host place) s (BranchToCount link) /\ In outline functions /\
      summary_address outline = word_aligned (get s CTR) /\ is_taken outline = false.

  Section Needs.
    Context (found : needs).
    Let graph : PositiveMap.t node := graph_of (nodes_of functions).
    Context (covered : forallb (covers graph found) (nodes_of functions) = true).

    Definition has_stack (key : positive) (pointer : Z) : Prop :=
      exists need, need_of found key = Some need /\ stack_limit (host place) + need <= pointer.

    Lemma node_covered key n pointer : In (key, n) (nodes_of functions) -> has_stack key pointer ->
      stack_limit (host place) <= pointer - node_bytes n /\
      forall call, In call (node_calls n) -> PositiveMap.mem (node_key (site_target call)) graph = true ->
        has_stack (node_key (site_target call)) (pointer - site_depth call).
    Proof.
      intros member (need & needed & enough). pose proof (proj1 (forallb_forall _ _) covered _ member) as checked.
      unfold covers in checked. cbn [fst snd] in checked. rewrite needed in checked.
      apply andb_true_iff in checked as [frame%Z.leb_le calls]. split; [lia|]. intros call made own.
      rewrite forallb_forall in calls. specialize (calls _ made). unfold covers_call, has_stack in *.
      destruct (need_of found (node_key (site_target call))) as [further|]; [|now rewrite own in calls].
      apply Z.leb_le in calls. exists further. split; [reflexivity|lia].
    Qed.

    Definition bounded_budget : budget := {|
      allowed := fun address pointer => p address <> None -> has_stack (node_key (Some address)) pointer;
      escapes := fun s => need_of found (node_key None) <> None /\ calls_untaken s
    |}.

    Lemma own_in_graph address : p address <> None -> PositiveMap.mem (node_key (Some address)) graph = true.
    Proof.
      destruct (p address) as [f|] eqn:own; [intros _|easy].
      destruct (summarised _ _ own) as (h & outline & _ & member & <- & _).
      eapply graph_has. right. exact (in_map function_node _ _ member).
    Qed.

    Lemma indirect_allowed s link pointer :
      has_stack (node_key None) pointer -> executes (host place) s (BranchToCount link) ->
      allowed bounded_budget (word_aligned (get s CTR)) pointer \/ escapes bounded_budget s.
    Proof.
      intros enough executing. destruct (p (word_aligned (get s CTR))) as [f|] eqn:own; [|now left; intros foreign].
      destruct (summarised _ _ own) as (h & outline & _ & member & placed & _). destruct (is_taken outline) eqn:taken.
      - left. intros mine%own_in_graph. rewrite <- (Z.sub_0_r pointer).
        apply (proj2 (node_covered _ _ _ (or_introl eq_refl) enough) (Build_call_site (Some _) 0)); [|exact mine].
        apply in_map_iff. exists outline. rewrite placed, filter_In. auto.
      - right. split; [destruct enough as (need & -> & _); discriminate|]. exists link, outline. auto.
    Qed.

    Lemma stays_within first f pointer : p first = Some f -> allowed bounded_budget first pointer ->
      exists h, lift_function seen first h = Ok f /\ within_budget (host place) seen bounded_budget first h pointer.
    Proof.
      intros own permitted. destruct (summarised _ _ own) as (h & outline & lifting & member & <- & sized & calling).
      exists h. split; [exact lifting|].
      destruct (node_covered _ _ pointer (or_intror (in_map function_node _ _ member))) as [frame calls];
        [apply permitted; congruence|].
      cbn [node_bytes node_calls] in frame, calls. rewrite sized in frame. rewrite calling in calls.
      split; [lia|]. intros call made. specialize (calls _ made). destruct (site_target call) as [callee|].
      - intros mine%own_in_graph. auto.
      - intros s link. apply indirect_allowed, calls. eapply graph_has. now left.
    Qed.
  End Needs.

  Theorem bounded_lifting_sound s main registers m bytes indirect t how :
    bound_stack functions main = Some (Bounded bytes indirect) -> stack_limit (host place) + bytes <= stack_pointer s ->
    stands_at_call place s main registers [] m -> get s LR = exit_address (host place) ->
    performs (induced place) p (Calling [] main registers [] m) t how ->
    machine_performs (host place) s t how \/
    indirect = true /\ escapes_during (host place) calls_untaken (Active s) t.
  Proof.
    unfold bound_stack. intros bounded enough stands exits run.
    peel bounded as [found|] searched. peel bounded as [need|] needed. peel bounded as [|] covered.
    destruct (@main_keeps_up (Build_setup place seen p (bounded_budget found) loaded_here (stays_within found covered))
                s main registers m t how stands exits)
      as [performed|(shown & prefix & rest & last & reached & [reachable stray] & seen_prefix)];
      [|exact run|now left|right].
    - intros _. exists bytes. split; [congruence|exact enough].
    - split; [|now exists shown, prefix, rest, last]. destruct (need_of found (node_key None)); congruence.
  Qed.
End Bound.
