(** No step disturbs the image. *)

From Vouch Require Import Proof.Base.ByteMemory Proof.Flat.Semantics.

Lemma store_holds_image i seen m s address value stored :
  holds_image i seen m -> store m s address value = Some stored -> holds_image i seen stored.
Proof.
  intros [constants statics] [(_ & _ & allowed)%permitted_spec ->]%store_spec.
  split; [|exact statics]. intros other byte constant.
  destruct (constants other byte constant) as (held & protected & rest).
  split; [|now split]. rewrite byte_at_poke_outside; [exact held|].
  specialize (allowed other). unfold writable in allowed. rewrite protected in allowed. lia.
Qed.

Lemma stack_change_holds_image w before after :
  sane w -> holds_image (loaded w) (is_watched w) before ->
  (forall address, ~ stack_low w <= address < stack_high w ->
     access_at after address = access_at before address /\
     contents after address = contents before address) ->
  holds_image (loaded w) (is_watched w) after.
Proof.
  intros [_ plain] [constants statics] same. split.
  - intros address byte constant. unfold byte_at.
    destruct (same address) as [-> ->]; [|now apply constants].
    intros (_ & _ & none)%plain. congruence.
  - intros address static. unfold readable.
    destruct (same address) as [-> _]; [|now apply statics].
    intros (_ & none & _)%plain. congruence.
Qed.

Definition owns_stack (w : surroundings) (a : activation) : Prop :=
  forall address, owned a address = true -> stack_low w <= address < stack_high w.

Lemma enters_owns_stack w a stack before after : enters w a stack before after -> owns_stack w a.
Proof.
  intros [_ _ _ frame incoming _ _ _ _ _] address [inside|inside]%orb_true_iff;
    apply in_range_true in inside; lia.
Qed.

Lemma not_owned w a address :
  owns_stack w a -> ~ stack_low w <= address < stack_high w -> owned a address = false.
Proof. intros owns outside. destruct (owned a address) eqn:inside; [|easy]. now apply owns in inside. Qed.

Lemma enters_holds_image w a stack before after :
  sane w -> enters w a stack before after -> holds_image (loaded w) (is_watched w) before ->
  holds_image (loaded w) (is_watched w) after.
Proof.
  intros sane_w entered held. apply (stack_change_holds_image w before); auto.
  intros address outside. apply (entered_others _ _ _ _ _ entered).
  eauto using not_owned, enters_owns_stack.
Qed.

Lemma release_holds_image w a m :
  sane w -> owns_stack w a -> holds_image (loaded w) (is_watched w) m ->
  holds_image (loaded w) (is_watched w) (release a m).
Proof.
  intros sane_w owns held. apply (stack_change_holds_image w m); auto.
  intros address outside. cbn. now rewrite (not_owned w).
Qed.

Lemma enters_frame_placed w a stack before after :
  sane w -> enters w a stack before after ->
  frame_placed (loaded w) (frame_size (running a)) (setting_of w a).
Proof.
  intros [bounds plain] [aligned _ _ frame _ _ _ _ _ _]. split; cbn; [exact aligned|lia|].
  intros address inside. apply plain. lia.
Qed.

Definition request_memory (r : request) : memory :=
  match r with
  | CallRequest _ _ _ m | ReturnRequest _ m | ReadRequest _ _ m | WriteRequest _ _ _ m => m
  end.

Lemma act_holds_image i seen f st l :
  holds_image i seen (local_memory l) ->
  match act f st l with
  | Wrong => True
  | Silent next => holds_image i seen (local_memory next)
  | Choose next => forall junk, holds_image i seen (local_memory (next junk))
  | Ask r next =>
      holds_image i seen (request_memory r) /\ forall a, local_memory (next a) = answer_memory a
  end.
Proof.
  destruct l as [c e m]. intros held.
  destruct c; cbn [act]; unfold jump;
    repeat match goal with
    | |- context [match ?scrutinee with Some _ => _ | None => _ end] => destruct scrutinee eqn:?
    | |- context [if plain_access ?st ?r ?s ?a then _ else _] => destruct (plain_access st r s a)
    end; cbn; eauto using store_holds_image.
Qed.
