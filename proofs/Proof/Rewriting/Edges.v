(** An accepted edge establishes the scope of the block that it leads to. *)

From Vouch Require Import Spec.Result Proof.Base.Results Checker.Rewriting.Aliasing Checker.Rewriting.Obligations
  Checker.Rewriting.Check.
From Vouch Require Export Proof.Rewriting.Operands.

Lemma set_vars_elsewhere st e m x moves : ~ In x (map fst moves) -> forall values current,
  eval_moves st e m moves = Some values -> read_var (set_vars current values) x = read_var current x.
Proof.
  induction moves as [|[y a] rest IHrest]; cbn [eval_moves map fst In]; intros absent values current;
    [now intros [= <-]|].
  destruct (eval st e m a) as [z|]; [|easy]. destruct (eval_moves st e m rest) as [others|]; [|easy]. intros [= <-].
  change (set_vars current ((y, z) :: others)) with (set_vars (set_var current y z) others).
  rewrite IHrest by auto. rewrite read_set_var. destruct (Pos.eqb_spec x y) as [->|]; tauto.
Qed.

Definition claim_holds (st : setting) (e : env) (m : memory) (c : claim) : Prop :=
  exists z, eval st e m (claim_left c) = Some z /\ eval st e m (claim_right c) = Some z.

Lemma describes_claim i st scopes sc e m c :
  describes i st scopes sc e m -> claim_holds st e m c -> describes i st scopes (learn_claim sc c) e m.
Proof. intros described (z & left & right). apply describes_learn with z; [easy|now intros a [<-|[]]..]. Qed.

Section Edges.
  Context (i : image) (frame : Z) (st : setting) (placed : frame_placed i frame st) (new_from : var)
    (table : PositiveMap.t block) (scopes : PositiveMap.t scope) (sc : scope) (old new : env) (m : memory)
    (described : describes i st scopes sc new m) (same_old : agree (is_old new_from) old new).

  (** The variables of [updated], in terms of the state before the edge. *)
  Definition gives (given : passed_versions) (updated : env) : Prop :=
    forall x, match PositiveMap.find x given with
              | Some versions => all_equal st new m versions (read_var updated x)
              | None => read_var new x = read_var updated x
              end.

  Lemma check_moves_sound all_given moves : forall given old_values next_old next_new,
    check_moves i frame new_from sc moves given = Ok all_given ->
    eval_moves st old m (moves_of Before (filter (fun move => is_old new_from (fst move)) moves)) = Some old_values ->
    gives given next_new -> agree (is_old new_from) next_old next_new ->
    exists new_values, eval_moves st new m (moves_of After moves) = Some new_values /\
      gives all_given (set_vars next_new new_values) /\
      agree (is_old new_from) (set_vars next_old old_values) (set_vars next_new new_values).
  Proof.
    unfold moves_of. induction moves as [|[x o] rest IHrest];
      cbn [check_moves filter map eval_moves fst snd version] in *;
      intros given old_values next_old next_new checked evaluated so_far same.
    { injection checked as <-. injection evaluated as <-. eauto. }
    peel checked as [versions|] this_one.
    assert (one_more : forall last z, wrap (var_width x) last = z -> all_equal st new m versions z ->
                         gives (PositiveMap.add x versions given) (set_var next_new x last)).
    { intros last z <- all y. rewrite find_add, read_set_var. destruct (y =? x)%positive; [easy|apply so_far]. }
    destruct (is_old new_from x) eqn:age; cbn [map eval_moves fst snd] in evaluated.
    - peel evaluated as [z|] first_value. peel evaluated as [others|] other_values. injection evaluated as <-.
      destruct (check_old_value_sound i frame st placed new_from scopes sc old new m described same_old _ _ _ _ _ _
                  age this_one first_value) as (last & -> & kept & all).
      destruct (IHrest _ _ (set_var next_old x z) (set_var next_new x last) checked eq_refl) as (values & -> & result);
        eauto using agree_set_both.
    - destruct (check_new_value_sound i frame st placed new_from scopes sc new m described _ _ _ _ _
                  age this_one (Forall_nil _)) as (z & last & -> & kept & all).
      destruct (IHrest _ _ next_old (set_var next_new x last) checked evaluated) as (values & -> & result);
        eauto using agree_set_other.
  Qed.

  Lemma with_arguments_value given updated cited a : gives given updated ->
    forall early, with_arguments given cited a = Ok early -> eval st new m early = eval st updated m a.
  Proof.
    intros giving. induction a as [|x| | |op a IHa|op a IHa b IHb|s r a IHa]; cbn [with_arguments];
      intros early replaced;
      try now injection replaced as <-.
    - specialize (giving x). destruct (PositiveMap.find x given).
      + peel replaced as [chosen|] found. injection replaced as <-. eapply giving, nth_error_In, found.
      + injection replaced as <-. cbn [eval]. now rewrite giving.
    - peel replaced as [ea|] left. injection replaced as <-. cbn [eval]. now rewrite (IHa _ eq_refl).
    - peel replaced as [ea|] left. peel replaced as [eb|] right. injection replaced as <-. cbn [eval].
      now rewrite (IHa _ eq_refl), (IHb _ eq_refl).
    - peel replaced as [ea|] left. injection replaced as <-. cbn [eval]. now rewrite (IHa _ eq_refl).
  Qed.

  Lemma check_claims_sound given updated done stated : gives given updated ->
    forall all_cited, check_claims i frame sc given stated all_cited = Ok done ->
      Forall (claim_holds st updated m) stated.
  Proof.
    intros giving. induction stated as [|c rest IHrest]; [constructor|]. intros [|cited others] checked; [easy|].
    cbn [check_claims] in checked. peel checked as [|] this_one. constructor; [|eauto]. apply explained in this_one.
    peel this_one as [ea|] left. peel this_one as [eb|] right. unfold claim_holds.
    rewrite <- (with_arguments_value _ _ _ _ giving _ left), <- (with_arguments_value _ _ _ _ giving _ right).
    eapply check_claim_sound; eauto.
  Qed.

  Lemma all_present (moves : list (var * operand)) : filter (fun move => present new_from After (fst move)) moves
    = moves.
  Proof. induction moves as [|move rest IHrest]; [easy|]. cbn. now f_equal. Qed.

  (** The two functions stand at the label [l], in a state that its block's scope describes. *)
  Definition arrives (l : label) (next_old next_new : env) : Prop :=
    exists b p above, PositiveMap.find l table = Some b /\ dominator b = Some p /\
      PositiveMap.find p scopes = Some above /\ agree (is_old new_from) next_old next_new /\
      forall at_start, enter b (pass p above) = Ok at_start -> describes i st scopes at_start next_new m.

  Theorem check_edge_sound e done old_values :
    check_edge i frame new_from table sc e = Ok done ->
    eval_moves st old m (moves_of Before (filter (fun move => present new_from Before (fst move)) (edge_moves table e)))
      = Some old_values ->
    exists new_values,
      eval_moves st new m (moves_of After (filter (fun move => present new_from After (fst move)) (edge_moves table e)))
        = Some new_values /\
      arrives (destination e) (set_vars old old_values) (set_vars new new_values).
  Proof.
    rewrite all_present. unfold edge_moves, arrives. intros checked%explained evaluated.
    peel checked as [b|] found. peel checked as [p|] dominated. peel checked as [past|] passing.
    peel checked as [|] counted. peel checked as [|] accounted. peel checked as [given|] moved.
    destruct (check_moves_sound _ _ _ _ old new moved evaluated) as (new_values & new_moves & giving & same); [|easy|].
    { intros x. now rewrite PositiveMap.gempty. }
    exists new_values. split; [easy|].
    destruct (describes_dominator _ _ _ _ _ _ _ _ _ described passing accounted) as (above & recorded & fallen_back).
    exists b, p, above. do 4 (split; [easy|]). unfold enter. intros at_start entering.
    peel entering as [inner|] declaring. injection entering as <-.
    apply (Elimination.fold_left_keeps (fun next => describes i st scopes next (set_vars new new_values) m) _ _ _
             (check_claims_sound _ _ _ _ giving _ checked)); [auto using describes_claim|].
    destruct (describes_declare_all i st scopes _ _ _ (set_vars new new_values) m declaring) as [larger fresh].
    apply larger, describes_agree with new; [now destruct (writes b) as [[]|]|].
    intros x inside. symmetry. apply set_vars_elsewhere with (2 := new_moves). unfold moves_of. rewrite map_map.
    intros ([y o] & <- & parameter%in_combine_l%fresh)%in_map_iff. cbn [fst] in inside. congruence.
  Qed.
End Edges.
