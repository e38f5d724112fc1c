(** Replacing functions by ones that simulate them keeps what the whole program performs. *)

From Coq Require Import Relations.
From Vouch Require Import Proof.Flat.Follows Proof.Flat.Eventually Proof.Flat.Images.

Lemma simulates_refl i f : simulates i f f.
Proof.
  split; [reflexivity|]. intros st _. exists eq.
  assert (forall l, follows i f f st eq false false l l) as same.
  { intros l. destruct (act f st l) as [|next|next|r next] eqn:acts.
    - now apply follows_wrong.
    - eapply follows_source, follows_target, follows_related; eauto.
    - eapply follows_choice; [exact acts|]. intros junk.
      eapply follows_source_choice, follows_related; eauto.
    - eapply follows_request; eauto using follows_related. }
  split; [intros s t <-|]; auto.
Qed.

Definition pointwise (R : function -> function -> Prop) (p q : program) : Prop :=
  forall address, match p address, q address with
                  | Some f, Some g => R f g | None, None => True | _, _ => False
                  end.

Section OnePass.
  Context (w : surroundings) (p q : program) (sane_w : sane w).
  Context (simulated : pointwise (simulates (loaded w)) p q).

  Notation held := (holds_image (loaded w) (is_watched w)).

  Definition retarget (a : activation) (g : function) : activation :=
    Activation g (frame_at a) (incoming_at a) (incoming_length a).

  Notation follows_in a g := (follows (loaded w) (running a) g (setting_of w a)).

  Record paired (a : activation) (g : function) (related : local -> local -> Prop) : Prop := {
    same_frame : frame_size (running a) = frame_size g;
    on_stack : owns_stack w a;
    closed : forall s t, related s t -> follows_in a g related false false s t
  }.

  Inductive callers_match : suspended -> suspended -> Prop :=
  | callers_match_intro a g related next_s next_t (pair : paired a g related)
      (keeps : forall reply, local_memory (next_s reply) = answer_memory reply)
      (resumes : forall reply, held (answer_memory reply) ->
         follows_in a g related true true (next_s reply) (next_t reply)) :
      callers_match (a, next_s) (retarget a g, next_t).

  Inductive states_match : state -> state -> Prop :=
  | match_running cs ct a g related moved_s moved_t s t
      (callers : Forall2 callers_match cs ct) (pair : paired a g related)
      (image : held (local_memory s)) (following : follows_in a g related moved_s moved_t s t) :
      states_match (Running cs a s) (Running ct (retarget a g) t)
  | match_calling cs ct callee registers stack m
      (callers : Forall2 callers_match cs ct) (image : held m) :
      states_match (Calling cs callee registers stack m) (Calling ct callee registers stack m)
  | match_returning cs ct registers m (callers : Forall2 callers_match cs ct) (image : held m) :
      states_match (Returning cs registers m) (Returning ct registers m)
  | match_exited status : states_match (Exited status) (Exited status).

  Definition matched_in (Q : state -> Prop) (target : state) : Prop :=
    exists source, Q source /\ states_match source target.

  Lemma running_step cs a s t Q :
    step w p (Running cs a s) t Q ->
    match action_of w a s with
    | Wrong => False
    | Silent next => t = [] /\ Q (Running cs a next)
    | Choose next => t = [] /\ forall junk, Q (Running cs a (next junk))
    | Ask _ _ => True
    end.
  Proof.
    intros stepped. inversion stepped; subst;
      match goal with acts : action_of _ _ _ = _ |- _ => now rewrite acts end.
  Qed.

  Lemma request_step cs ct a g related s u r next_s next_t t Q :
    Forall2 callers_match cs ct -> paired a g related -> held (local_memory s) ->
    action_of w a s = Ask r next_s -> action_of w (retarget a g) u = Ask r next_t ->
    (forall reply, held (answer_memory reply) ->
       follows_in a g related true true (next_s reply) (next_t reply)) ->
    step w p (Running cs a s) t Q -> step w q (Running ct (retarget a g) u) t (matched_in Q).
  Proof.
    intros callers pair image source_asks target_asks resumes stepped.
    apply (act_holds_image _ _ (running a) (setting_of w a)) in image.
    fold (action_of w a s) in image. rewrite source_asks in image. destruct image as [image keeps].
    inversion stepped; subst;
      match goal with acts : action_of w a s = _ |- _ =>
        rewrite source_asks in acts; try discriminate acts; injection acts as -> <- end;
      cbn in image.
    - eapply step_read; eauto. eexists; split; [eassumption|].
      econstructor; eauto. now rewrite keeps.
    - assert (held stored) by eauto using store_holds_image.
      eapply step_write; eauto. eexists; split; [eassumption|].
      econstructor; eauto. now rewrite keeps.
    - eapply step_call; eauto. eexists; split; [eassumption|].
      constructor; [|exact image]. constructor; [econstructor|]; eauto.
    - eapply step_return; eauto. eexists; split; [eassumption|].
      replace (release (retarget a g) m) with (release a m)
        by (unfold release, owned; cbn; now rewrite (same_frame _ _ _ pair)).
      constructor; [exact callers|]. apply release_holds_image; eauto using on_stack.
  Qed.

  Lemma calling_step cs ct callee registers stack m t Q :
    Forall2 callers_match cs ct -> held m -> step w p (Calling cs callee registers stack m) t Q ->
    step w q (Calling ct callee registers stack m) t (matched_in Q).
  Proof.
    intros callers image stepped. pose proof (simulated callee) as functions.
    inversion stepped; subst.
    - rewrite found in functions. destruct (q callee) as [g|] eqn:found_g; [|contradiction].
      destruct functions as [sizes simulation]. eapply step_enter; [exact found_g|].
      intros frame incoming length e entered enters_g arguments.
      set (a := Activation f frame incoming length).
      assert (enters w a stack m entered) as enters_f.
      { destruct enters_g. unfold owned in *. cbn in *. rewrite <- sizes in *. now split. }
      destruct (simulation (setting_of w a)) as (related & closed_related & start).
      { exact (enters_frame_placed w a _ _ _ sane_w enters_f). }
      assert (held entered) by eauto using enters_holds_image.
      eexists; split; [apply post; eassumption|].
      eapply (match_running cs ct a g related); eauto. split; eauto using enters_owns_stack.
    - rewrite foreign in functions. destruct (q callee) eqn:foreign_q; [contradiction|].
      eapply step_library; eauto; unfold matched_in; eauto 6 using states_match.
  Qed.

  Lemma returning_step cs ct registers m t Q :
    Forall2 callers_match cs ct -> held m -> step w p (Returning cs registers m) t Q ->
    step w q (Returning ct registers m) t (matched_in Q).
  Proof.
    intros callers image stepped. destruct callers as [|? ? cs ct [] callers]; inversion stepped; subst.
    - eapply step_finish; eauto. eexists; eauto using match_exited.
    - apply step_resume. intros e results. eexists; split; [now apply (post e)|].
      econstructor; eauto. now rewrite keeps.
  Qed.

  (** The target catches up with one step of the source. *)
  Lemma catch_up_running cs ct a g related t Q
      (callers : Forall2 callers_match cs ct) (pair : paired a g related) :
    let caught s u := held (local_memory s) -> step w p (Running cs a s) t Q ->
                      eventually w q (matched_in Q) (Running ct (retarget a g) u) t in
    forall moved_s moved_t s u, follows_in a g related moved_s moved_t s u ->
    (moved_s = true -> forall s u, related s u -> caught s u) -> caught s u.
  Proof.
    intros caught moved_s moved_t s u following.
    induction following as [s u again|? ? s u acts|? ? s next u acts rest _|? ? s u next acts _ IHrest
      |? ? s u next acts _ IHrest|? ? s u next junk acts rest _|? ? s u r next_s next_t asks_s asks_t rest _];
      intros at_related image stepped; pose proof (running_step _ _ _ _ _ stepped) as shape;
      pose proof (act_holds_image _ _ (running a) (setting_of w a) _ image) as kept;
      unfold action_of in shape.
    - now apply (at_related eq_refl s u).
    - now rewrite acts in shape.
    - rewrite acts in shape, kept. destruct shape as [-> post].
      apply eventually_now. eexists; eauto using match_running.
    - eapply eventually_silent, step_silent; [exact acts|]. now apply IHrest.
    - eapply eventually_silent, step_choose; [exact acts|]. intros junk. now apply IHrest.
    - rewrite acts in shape, kept. destruct shape as [-> post].
      apply eventually_now. eexists; eauto using match_running.
    - eapply eventually_step, request_step; eauto.
  Qed.

  Lemma catch_up source target t Q :
    states_match source target -> step w p source t Q -> eventually w q (matched_in Q) target t.
  Proof.
    intros [] stepped.
    - pose proof (catch_up_running cs ct a g related t Q callers pair) as catching. cbv zeta in catching.
      apply (catching _ _ _ _ following); [|easy..]. intros _ s' u' again%(closed _ _ _ pair).
      now apply (catching _ _ _ _ again).
    - eapply eventually_step, calling_step; eauto.
    - eapply eventually_step, returning_step; eauto.
    - inversion stepped.
  Qed.

  Section Spinning.
    Context (spinning : state -> Prop) (goes_on : forall s, spinning s -> step w p s [] spinning).

    Lemma spin_running cs ct a g related
        (callers : Forall2 callers_match cs ct) (pair : paired a g related) :
      let moves s u := held (local_memory s) -> spinning (Running cs a s) ->
                       step w q (Running ct (retarget a g) u) [] (matched_in spinning) in
      forall moved_s moved_t s u, follows_in a g related moved_s moved_t s u ->
      (moved_t = true -> forall s u, related s u -> moves s u) -> moves s u.
    Proof.
      intros moves moved_s moved_t s u following.
      induction following as [s u again|? ? s u acts|? ? s next u acts _ IHrest|? ? s u next acts rest _
        |? ? s u next acts rest _|? ? s u next junk acts _ IHrest|? ? s u r next_s next_t asks_s asks_t rest _];
        intros at_related image inside; pose proof (running_step _ _ _ _ _ (goes_on _ inside)) as shape;
        pose proof (act_holds_image _ _ (running a) (setting_of w a) _ image) as kept;
        unfold action_of in shape.
      - now apply (at_related eq_refl s u).
      - now rewrite acts in shape.
      - rewrite acts in shape, kept. now apply IHrest.
      - eapply step_silent; [exact acts|]. eexists; eauto using match_running.
      - eapply step_choose; [exact acts|]. intros junk. eexists; eauto using match_running.
      - rewrite acts in shape, kept. now apply IHrest.
      - eapply request_step; eauto.
    Qed.

    Lemma spin target : matched_in spinning target -> step w q target [] (matched_in spinning).
    Proof.
      intros (source & inside & matched). pose proof (goes_on _ inside) as stepped. destruct matched.
      - pose proof (spin_running cs ct a g related callers pair) as moving. cbv zeta in moving.
        apply (moving _ _ _ _ following); [|easy..]. intros _ s' u' again%(closed _ _ _ pair).
        now apply (moving _ _ _ _ again).
      - eapply calling_step; eauto.
      - eapply returning_step; eauto.
      - inversion stepped.
    Qed.
  End Spinning.

  Lemma spins_preserved source target : states_match source target -> spins w p source -> spins w q target.
  Proof.
    intros matched (inside & start & closed_inside).
    set (spinning := fun s => eventually w p inside s []).
    exists (matched_in spinning). split; [exists source; split; [now apply eventually_now|easy]|].
    intros current following. eapply step_weaken; [|apply eventually_now].
    apply spin; [|exact following]. intros s run.
    inversion run as [? reached|? t1 t2 Q first rest same silent]; subst; [now apply closed_inside|].
    apply app_eq_nil in silent as [-> ->]. eapply step_weaken; eauto.
  Qed.

  Lemma performs_preserved source t how :
    performs w p source t how -> forall target, states_match source target -> performs w q target t how.
  Proof.
    induction 1 as [source reached|source t1 t2 Q first _ IHrest]; intros target matched.
    - apply eventually_now. destruct how; cbn in *; [easy| |eauto using spins_preserved].
      subst source. now inversion matched.
    - eapply eventually_bind; [eapply catch_up; eauto|].
      intros middle (next & post & matched_next). now apply (IHrest next).
  Qed.
End OnePass.

(** What a chain of checkers establishes of a function. *)
Definition refines (i : image) : function -> function -> Prop := clos_refl_trans _ (simulates i).

Section ManyPasses.
  Context (w : surroundings) (sane_w : sane w).
  Context (main : Z) (registers : list (var * Z)) (m : memory) (t : trace) (how : ending).
  Context (image : holds_image (loaded w) (is_watched w) m).

  Let good (p : program) : Prop := performs w p (Calling [] main registers [] m) t how.

  Lemma one_pass p q : pointwise (simulates (loaded w)) p q -> good p -> good q.
  Proof. intros simulated run. eapply performs_preserved; eauto. now constructor. Qed.

  Lemma same_program p q : (forall address, p address = q address) -> good p -> good q.
  Proof.
    intros same. apply one_pass. intros address. rewrite same.
    destruct (q address); auto using simulates_refl.
  Qed.

  Definition replace_at (p : program) (address : Z) (f : option function) : program :=
    fun other => if other =? address then f else p other.

  Lemma one_function p address f g :
    refines (loaded w) f g -> good (replace_at p address (Some f)) -> good (replace_at p address (Some g)).
  Proof.
    induction 1 as [f g simulated| |]; auto. apply one_pass. intros other. unfold replace_at.
    destruct (other =? address); [exact simulated|]. destruct (p other); auto using simulates_refl.
  Qed.

  Theorem replacement (addresses : list Z) : forall p q,
    pointwise (refines (loaded w)) p q ->
    (forall address, ~ In address addresses -> p address = q address) -> good p -> good q.
  Proof.
    induction addresses as [|first rest IHrest]; intros p q refined same run.
    - apply (same_program p); auto.
    - apply (IHrest (replace_at p first (q first))); unfold replace_at.
      + intros address. destruct (Z.eqb_spec address first) as [->|_]; [|apply refined].
        destruct (q first); [apply rt_refl|exact I].
      + intros address absent. destruct (Z.eqb_spec address first) as [->|other]; [reflexivity|].
        apply same. intros [|]; congruence.
      + assert (good (replace_at p first (p first))) as unchanged.
        { apply (same_program p); [|exact run]. intros address. unfold replace_at.
          now destruct (Z.eqb_spec address first) as [->|]. }
        specialize (refined first). destruct (p first) as [f|], (q first) as [g|]; try easy.
        exact (one_function p first f g refined unchanged).
  Qed.
End ManyPasses.
