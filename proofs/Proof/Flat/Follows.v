(** What a checker must show of two functions for one to replace the other. *)

From Vouch Require Export Proof.Flat.Activation.

Section Follows.
  Context (i : image) (source target : function) (st : setting) (related : local -> local -> Prop).

  (** The target follows the source up to the next related pair of states. The two flags say that
      the source, and the target, have taken a step since the last such pair: without both, one
      side could loop while the other stands still. *)
  Inductive follows : bool -> bool -> local -> local -> Prop :=
  | follows_related s t (again : related s t) : follows true true s t
  | follows_wrong moved_s moved_t s t (goes_wrong : act source st s = Wrong) :
      follows moved_s moved_t s t
  | follows_source moved_s moved_t s next t
      (acts : act source st s = Silent next) (rest : follows true moved_t next t) :
      follows moved_s moved_t s t
  | follows_target moved_s moved_t s t next
      (acts : act target st t = Silent next) (rest : follows moved_s true s next) :
      follows moved_s moved_t s t
  | follows_choice moved_s moved_t s t next
      (acts : act target st t = Choose next)
      (rest : forall junk, follows moved_s true s (next junk)) :
      follows moved_s moved_t s t
  | follows_source_choice moved_s moved_t s t next junk
      (acts : act source st s = Choose next) (rest : follows true moved_t (next junk) t) :
      follows moved_s moved_t s t
  | follows_request moved_s moved_t s t r next_s next_t
      (source_asks : act source st s = Ask r next_s) (target_asks : act target st t = Ask r next_t)
      (rest : forall a, holds_image i (watched st) (answer_memory a) ->
         follows true true (next_s a) (next_t a)) :
      follows moved_s moved_t s t.
End Follows.

Definition simulates (i : image) (source target : function) : Prop :=
  frame_size source = frame_size target /\
  forall st, frame_placed i (frame_size source) st ->
  exists related : local -> local -> Prop,
    (forall s t, related s t -> follows i source target st related false false s t) /\
    (forall e m, holds_image i (watched st) m ->
       follows i source target st related false false
         (Local (Goto (entry source)) e m) (Local (Goto (entry target)) e m)).
