(** The Simulation checker is sound. *)

From Vouch Require Import Spec.Result Proof.Base.ByteMemory Proof.Base.Results.
From Vouch Require Import Proof.Flat.Follows Proof.Flat.Images.
From Vouch Require Import Checker.Simulation.Terms Checker.Simulation.Certificate Checker.Simulation.Walk.
From Vouch Require Import Proof.Simulation.Evaluation Proof.Simulation.Knowledge.

Local Opaque wrap8 wrap16 wrap32 wrap64.

Lemma eval_list_cons st e m a rest values :
  eval_list st e m (a :: rest) = Some values ->
  exists v vs, values = v :: vs /\ eval st e m a = Some v /\ eval_list st e m rest = Some vs.
Proof. cbn. destruct (eval st e m a), (eval_list st e m rest); try discriminate. intros [= <-]. eauto. Qed.

Lemma eval_list_app_none st e m first second :
  eval_list st e m (first ++ second) = None -> eval_list st e m first = None \/ eval_list st e m second = None.
Proof.
  induction first as [|a rest IHrest]; cbn; [auto|].
  destruct (eval st e m a), (eval_list st e m (rest ++ second)); auto; try discriminate.
  destruct IHrest as [->|]; auto.
Qed.

Lemma operands_wrong f st e m c : eval_list st e m (operands c) = None -> act f st (Local c e m) = Wrong.
Proof.
  destruct c; cbn [operands eval_list act]; try discriminate; rewrite ?eval_moves_list;
    repeat (destruct (eval st e m _); [|reflexivity]); try discriminate; [|now intros ->].
  destruct (eval_list st e m (_ ++ _)) eqn:both; [discriminate|]. intros _.
  apply eval_list_app_none in both as [-> | ->]; [reflexivity|now destruct (option_map _ _)].
Qed.

Lemma same_size_eq a b : same_size a b = true -> a = b.
Proof. unfold same_size. now destruct (size_eq_dec a b). Qed.

Lemma same_registers_eq a b : same_registers a b = true -> map fst a = map fst b.
Proof. unfold same_registers. now destruct (list_eq_dec _ _ _). Qed.

Lemma nth_error_partner {A} (xs : list A) : forall ys index x,
  length xs = length ys -> nth_error xs index = Some x ->
  exists y : A, nth_error ys index = Some y /\ In (x, y) (combine xs ys).
Proof.
  induction xs as [|first xs IHxs]; intros [|y ys] [|index] x; cbn; try discriminate.
  - intros _ [= ->]. eauto.
  - intros [= lengths] found. destruct (IHxs _ _ _ lengths found) as (partner & at_index & member). eauto.
Qed.

Lemma index_cuts_spec points l c :
  PositiveMap.find l (index_cuts points) = Some c -> In c points /\ target_label c = l.
Proof.
  induction points as [|first rest IHrest]; cbn [index_cuts fold_right]; [now rewrite PositiveMap.gempty|].
  destruct (Pos.eq_dec l (target_label first)) as [->|apart].
  - rewrite PositiveMap.gss. intros [= <-]. split; [now left|reflexivity].
  - rewrite PositiveMap.gso by exact apart. intros [member labelled]%IHrest. split; [now right|easy].
Qed.

Lemma code_at_jump f l c e m : code_at f l = Ok c -> jump f l e m = Silent (Local c e m).
Proof. unfold code_at, jump. destruct (PositiveMap.find l (body f)); congruence. Qed.

Section Soundness.
  Context (i : image) (st : setting) (source target : function) (points : list cut).
  Context (locate : label -> message).

  Inductive at_cut : local -> local -> Prop :=
  | at_cut_intro c es et m (member : In c points) (held : holds_image i (watched st) m)
      (equal : Forall (holds st m es et) (equations c)) :
      at_cut (Local (Goto (source_label c)) es m) (Local (Goto (target_label c)) et m).

  Notation follows := (follows i source target st at_cut).
  Notation knows := (knows i st).

  Definition task_sound (job : task) : Prop :=
    forall m es et, knows m es et (known job) ->
    follows true true (Local (source_code job) es m) (Local (target_code job) et m).

  Lemma match_one what a1 a2 m es et k k' v :
    match_operands i what [a1] [a2] k = Ok k' -> knows m es et k -> eval st es m a1 = Some v ->
    eval st et m a2 = Some v /\ knows m es et k'.
  Proof.
    intros matched sound value.
    destruct (match_operands_sound _ _ _ _ _ _ _ _ _ _ [v] matched sound)
      as [(? & ? & [= <- _] & same & _)%eval_list_cons still]; [cbn; now rewrite value|auto].
  Qed.

  Lemma match_two what a1 b1 a2 b2 m es et k k' va vb :
    match_operands i what [a1; b1] [a2; b2] k = Ok k' -> knows m es et k ->
    eval st es m a1 = Some va -> eval st es m b1 = Some vb ->
    eval st et m a2 = Some va /\ eval st et m b2 = Some vb /\ knows m es et k'.
  Proof.
    intros matched sound first second.
    destruct (match_operands_sound _ _ _ _ _ _ _ _ _ _ [va; vb] matched sound) as [same still];
      [cbn; now rewrite first, second|].
    cbn in same. destruct (eval st et m a2), (eval st et m b2); now inversion same.
  Qed.

  (** Closes the case in which the source goes wrong. *)
  Ltac source_goes_wrong :=
    apply follows_wrong; cbn [act]; rewrite ?eval_moves_list;
    repeat match goal with outcome : ?scrutinee = _ |- context [?scrutinee] => rewrite outcome end;
    reflexivity.

  (** Closes the claim that a side takes the step that the hypotheses describe. *)
  Ltac takes_step :=
    cbn [act]; rewrite ?eval_moves_list;
    repeat match goal with outcome : ?scrutinee = _ |- context [?scrutinee] => rewrite outcome end;
    reflexivity.

  Lemma match_effects_sound job more :
    match_effects i job = Ok more -> Forall task_sound more -> task_sound job.
  Proof.
    destruct job as [k s t forking place]. intros matched later m es et sound. cbn in sound |- *.
    destruct s as [|s1 r1 a1 v1 next1|x s1 a1 next1|s1 a1 v1 next1|c1 regs1 stack1 next1| | | | |a1 ls1|regs1|];
      try discriminate matched;
    destruct t as [|s2 r2 a2 v2 next2|y s2 a2 next2|s2 a2 v2 next2|c2 regs2 stack2 next2| | | | |a2 ls2|regs2|];
      try discriminate matched;
    cbn [match_effects] in matched; peel matched as [|] alike; peel matched as [k1|] operands.
    - injection matched as <-. apply Forall_inv in later. apply andb_prop in alike as [<-%same_size_eq implied].
      destruct (eval st es m a1) as [va|] eqn:address; [|source_goes_wrong].
      destruct (eval st es m v1) as [vv|] eqn:value; [|source_goes_wrong].
      destruct (plain_access st r1 s1 (wrap32 va)) eqn:plain; [|source_goes_wrong].
      destruct (store m s1 (wrap32 va) vv) as [stored|] eqn:stores; [|source_goes_wrong].
      destruct (match_two _ _ _ _ _ _ _ _ _ _ _ _ operands sound address value) as (address2 & value2 & still).
      pose proof (region_implies_access _ _ _ _ _ implied plain) as plain2.
      eapply follows_source; [takes_step|]. eapply follows_target; [takes_step|].
      apply later. eapply memory_changed_sound; eauto using store_holds_image, knows_image.
    - injection matched as <-. apply Forall_inv in later. apply same_size_eq in alike as <-.
      destruct (eval st es m a1) as [va|] eqn:address; [|source_goes_wrong].
      destruct (match_one _ _ _ _ _ _ _ _ _ operands sound address) as (address2 & still).
      eapply follows_request; [takes_step..|]. intros reply held.
      apply later, share_sound. eapply memory_changed_sound; eauto.
    - injection matched as <-. apply Forall_inv in later. apply same_size_eq in alike as <-.
      destruct (eval st es m a1) as [va|] eqn:address; [|source_goes_wrong].
      destruct (eval st es m v1) as [vv|] eqn:value; [|source_goes_wrong].
      destruct (match_two _ _ _ _ _ _ _ _ _ _ _ _ operands sound address value) as (address2 & value2 & still).
      eapply follows_request; [takes_step..|]. intros reply held.
      apply later. eapply memory_changed_sound; eauto.
    - peel matched as [k2|] stacks. injection matched as <-. apply Forall_inv in later.
      apply same_registers_eq in alike.
      destruct (eval st es m c1) as [vc|] eqn:callee; [|source_goes_wrong].
      destruct (eval_list st es m (map snd regs1)) as [vr|] eqn:registers; [|source_goes_wrong].
      destruct (eval_list st es m stack1) as [vs|] eqn:words; [|source_goes_wrong].
      destruct (match_operands_sound _ _ _ _ _ _ _ _ _ _ (vc :: vr) operands sound)
        as [(? & ? & [= <- <-] & callee2 & registers2)%eval_list_cons sound1];
        [cbn; now rewrite callee, registers|].
      destruct (match_operands_sound _ _ _ _ _ _ _ _ _ _ _ stacks sound1 words) as [words2 sound2].
      eapply follows_request; [takes_step..|]. intros reply held.
      apply later. eapply after_calling_sound; eauto.
    - injection matched as <-. apply Nat.eqb_eq in alike.
      destruct (eval st es m a1) as [va|] eqn:index; [|source_goes_wrong].
      destruct (nth_error ls1 (Z.to_nat va)) as [l1|] eqn:chosen; [|source_goes_wrong].
      destruct (match_one _ _ _ _ _ _ _ _ _ operands sound index) as (index2 & still).
      destruct (nth_error_partner _ _ _ _ alike chosen) as (l2 & chosen2 & member).
      eapply follows_source; [takes_step|]. eapply follows_target; [takes_step|].
      rewrite Forall_map, Forall_forall in later. exact (later _ member _ _ _ still).
    - apply same_registers_eq in alike.
      destruct (eval_list st es m (map snd regs1)) as [vr|] eqn:registers; [|source_goes_wrong].
      destruct (match_operands_sound _ _ _ _ _ _ _ _ _ _ _ operands sound registers) as [registers2 _].
      eapply follows_request; [takes_step..|]. intros reply _. now apply follows_wrong.
  Qed.

  Lemma priming_sound k k1 values s t forking place :
    evaluate_on i true Source (operands s) k = Some (values, k1) ->
    task_sound (Task k1 s t forking place) -> task_sound (Task k s t forking place).
  Proof.
    intros evaluated later m es et [V sound]. cbn in sound |- *.
    destruct (eval_list st es m (operands s)) eqn:defined; [|now apply follows_wrong, operands_wrong].
    destruct (evaluate_on_sound _ _ _ _ _ _ _ _ _ _ _ _ evaluated sound) as (vs & W & _ & _ & still & _);
      [cbn [pick]; congruence|].
    apply later. now exists W.
  Qed.

  Lemma reach_effect_sound job more :
    reach_effect i job = Ok more -> Forall task_sound more -> task_sound job.
  Proof.
    destruct job as [k s t forking place].
    destruct t as [moves next| | | |? ? [|]| | | | | | |]; try apply match_effects_sound; unfold reach_effect;
      intros reached later; peel reached as [[values k1]|] evaluated; apply (priming_sound _ _ _ _ _ _ _ evaluated).
    - peel reached as [|] assigned; [|eapply match_effects_sound; eassumption].
      injection reached as <-. exact (Forall_inv later).
    - eapply match_effects_sound; eassumption.
  Qed.

  Lemma move_source_sound job more :
    move_source i source job = Ok more -> Forall task_sound more -> task_sound job.
  Proof.
    destruct job as [k s t forking place].
    destruct s as [moves next| | | | | | |l|condition yes no| | |]; try apply reach_effect_sound;
      cbn [move_source]; intros moved later m es et sound; cbn in sound |- *.
    - peel moved as [k1|] assigned. injection moved as <-. apply Forall_inv in later.
      destruct (eval_moves st es m moves) eqn:evaluated; [|apply follows_wrong; cbn; now rewrite evaluated].
      destruct (assign_sound _ _ _ _ _ _ _ _ _ _ assigned sound) as (values & result & still);
        cbn [pick] in *; [congruence|].
      eapply follows_source; [cbn; now rewrite result|]. now apply later.
    - peel moved as [next|] found. injection moved as <-. apply Forall_inv in later.
      eapply follows_source; [eapply code_at_jump, found|]. now apply later.
    - peel moved as [[value k1]|] evaluated. destruct sound as [V sound].
      destruct (eval st es m condition) eqn:defined; [|source_goes_wrong].
      destruct (evaluate_one_sound _ _ _ _ _ _ _ _ _ _ _ _ evaluated sound) as (v & W & result & _ & still & held);
        cbn [pick] in *; [congruence|].
      eapply follows_source; [cbn; now rewrite result|].
      peel moved as [outcome|] decided; injection moved as <-.
      + apply Forall_inv in later. rewrite (decide_sound _ _ _ _ _ _ _ _ _ _ still held decided) in later.
        destruct (v =? 0); apply later; now exists W.
      + pose proof (learn_sound _ _ _ _ _ _ _ _ _ still held) as learnt.
        destruct (v =? 0); [apply Forall_inv_tail in later|]; now apply (Forall_inv later).
    - now apply follows_wrong.
  Qed.

  Lemma advance_sound job more :
    advance i source target (index_cuts points) locate job = Ok more ->
    Forall task_sound more -> task_sound job.
  Proof.
    destruct job as [k s t forking place].
    destruct t as [moves next| | | | |x next|next|l|condition yes no| | |]; try apply move_source_sound;
      unfold advance.
    - destruct (assign i false Target moves k) as [k1|] eqn:assigned; [|apply move_source_sound].
      intros [= <-] later%Forall_inv m es et sound.
      destruct (assign_sound _ _ _ _ _ _ _ _ _ _ assigned sound) as (values & result & still); [easy|].
      cbn [pick] in *. eapply follows_target; [cbn; now rewrite result|]. now apply later.
    - intros [= <-] later%Forall_inv m es et sound. eapply follows_choice; [reflexivity|].
      intros junk. apply later. exact (forget_sound _ _ Target _ _ _ _ _ _ sound).
    - intros [= <-] later%Forall_inv m es et sound. eapply follows_choice; [reflexivity|].
      intros junk. apply later. exact (forget_scratch_sound _ _ Target _ _ _ _ _ sound).
    - destruct (PositiveMap.find l _) as [c|] eqn:lookup.
      + destruct (arrived s c) eqn:there; [|apply move_source_sound].
        destruct (establish_all i (equations c) k) eqn:established; [|discriminate].
        intros _ _ m es et sound. apply index_cuts_spec in lookup as [member <-].
        destruct s; try discriminate there. apply Pos.eqb_eq in there as ->.
        apply follows_related, at_cut_intro; eauto using knows_image, establish_all_sound.
      + destruct (code_at target l) as [next|] eqn:found; [|discriminate].
        intros [= <-] later%Forall_inv m es et sound.
        eapply follows_target; [eapply code_at_jump, found|]. now apply later.
    - destruct (evaluate_one i false Target condition k) as [[value k1]|] eqn:evaluated; [|apply move_source_sound].
      destruct (decide value k1) as [outcome|] eqn:decided; [|destruct forking; [|apply move_source_sound]];
        intros [= <-] later m es et [V sound];
        (destruct (evaluate_one_sound _ _ _ _ _ _ _ _ _ _ _ _ evaluated sound)
          as (v & W & result & _ & still & held); [easy|]);
        cbn [pick] in result; (eapply follows_target; [cbn; now rewrite result|]).
      + apply Forall_inv in later. rewrite (decide_sound _ _ _ _ _ _ _ _ _ _ still held decided) in later.
        destruct (v =? 0); apply later; now exists W.
      + pose proof (learn_sound _ _ _ _ _ _ _ _ _ still held) as learnt.
        destruct (v =? 0); [apply Forall_inv_tail in later|]; now apply (Forall_inv later).
  Qed.

  Lemma walk_sound depth : forall jobs unfinished,
    walk i source target (index_cuts points) locate depth jobs = Ok unfinished ->
    Forall task_sound unfinished -> Forall task_sound jobs.
  Proof.
    induction depth as [|depth IHdepth]; intros [|job rest] unfinished; try (intros; now constructor); cbn [walk].
    - destruct (advance _ _ _ _ _ job) as [more|] eqn:advanced; [|discriminate].
      intros [= <-] [new old]%Forall_app. eauto using advance_sound.
    - intros walked later. peel walked as [middle|] first_half. eauto.
  Qed.

  Lemma watch_sound depth : forall jobs unfinished,
    watch i source target (index_cuts points) locate depth jobs = Ok unfinished ->
    Forall task_sound unfinished -> Forall task_sound jobs.
  Proof.
    induction depth as [|depth IHdepth]; intros jobs unfinished; [apply walk_sound|]. cbn [watch].
    intros walked later. peel walked as [middle|] first_half. peel walked as [|] progresses.
    eauto using walk_sound.
  Qed.

  Lemma check_cut_sound c done m es et :
    check_cut i source target (index_cuts points) locate c = Ok done ->
    holds_image i (watched st) m -> Forall (holds st m es et) (equations c) ->
    follows false false (Local (Goto (source_label c)) es m) (Local (Goto (target_label c)) et m).
  Proof.
    unfold check_cut. intros checked held equal.
    peel checked as [s|] source_found. peel checked as [t|] target_found.
    peel checked as [[|]|] walked. apply watch_sound, Forall_inv in walked; [|constructor].
    eapply follows_source; [eapply code_at_jump, source_found|].
    eapply follows_target; [eapply code_at_jump, target_found|].
    now apply walked, assume_all_sound, knows_nothing.
  Qed.
End Soundness.

Theorem check_simulation_sound i locate source target hints done :
  check_simulation i locate source target hints = Ok done -> simulates i source target.
Proof.
  unfold check_simulation. intros checked. peel checked as [|] sizes. split; [now apply Z.eqb_eq|].
  intros st _. exists (at_cut i st (cuts hints)). pose proof (check_each_spec _ _ _ checked) as each. split.
  - intros s t [c es et m member held equal]. destruct (each c) as [? accepted]; [now right|].
    eapply check_cut_sound; eassumption.
  - intros e m held. destruct (each _ (or_introl eq_refl)) as [? accepted].
    apply (check_cut_sound _ _ _ _ _ _ _ _ _ _ _ accepted held).
    apply Forall_map, Forall_forall. now intros shared _.
Qed.
