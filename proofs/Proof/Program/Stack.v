(** The stack bound of an accepted build, from Clight down to the machine. *)

From Vouch Require Import Proof.Base.Results Spec.StackBound Checker.Functions Checker.Check.
From Vouch Require Import Proof.Program.Functions Proof.Program.Start Proof.Program.Whole.
From Vouch Require Checker.Stack Proof.Lifting.StackBound.

Lemma as_set_has blocks x : In x blocks -> PositiveMap.mem x (as_set blocks) = true.
Proof.
  unfold as_set. rewrite PositiveMap.mem_find. induction blocks as [|last earlier IHearlier] using rev_ind; [easy|].
  rewrite fold_left_app, in_app_iff. cbn [fold_left In].
  destruct (Pos.eq_dec x last) as [->|different]; [now rewrite PositiveMap.gss|].
  rewrite PositiveMap.gso by exact different. intuition congruence.
Qed.

Lemma results_both_ways {A B} (f : A -> result B) items values : map_result f items = Ok values ->
  (forall item, In item items -> exists value, f item = Ok value /\ In value values) /\
  (forall value, In value values -> exists item, f item = Ok value /\ In item items).
Proof.
  intros paired%map_result_spec. induction paired as [|item value items values first _ [forward backward]]; [easy|].
  split; (intros other [<-|later]; [eauto using in_eq|]);
    [apply forward in later as (found & mapped & member)|apply backward in later as (found & mapped & member)];
    eauto using in_cons.
Qed.

Definition summarises (b : build) (c : context) (functions : list Stack.summary) : Prop :=
  map_result (summarise c (as_set (address_taken (source_program b)))) (own_functions b) = Ok functions.

Lemma check_all_in_order {A B} (f : A -> result B) items : check_all f items = map_result f items.
Proof.
  unfold check_all, map_in_parallel. induction items as [|item rest IHrest]; cbn; [|rewrite IHrest]; reflexivity.
Qed.

Lemma check_summarises exe source machine certificate lines : check exe source machine certificate = Ok lines ->
  exists b c functions, load_build exe source machine = Ok b /\ accepted b c /\ summarises b c functions /\
    lines = report b ++ Stack.stack_lines (stack_of b functions).
Proof.
  unfold check. intros checked.
  peel checked as [b|] loads. peel checked as [[]|] data. peel checked as [c|] prepared.
  rewrite check_all_in_order in checked. peel checked as [functions|] summarised. exists b, c, functions.
  split; [reflexivity|split; [|split; [exact summarised|congruence]]]. eapply prepare_accepted; eauto.
  intros f (outline & translated & _)%(proj1 (results_both_ways _ _ _ summarised)).
  unfold summarise in translated. peel translated as [t|] translates. eauto.
Qed.

Lemma stated_bound b verdict bytes : let lines := report b ++ Stack.stack_lines verdict in
  In (Stack.bound_line bytes) lines ->
  exists indirect, verdict = Some (Stack.Bounded bytes indirect) /\ (indirect = true -> In Stack.indirect_line lines).
Proof.
  intros lines [ordinary|stated]%in_app_iff.
  - exfalso. unfold report in ordinary. rewrite !in_app_iff, !in_map_iff in ordinary.
    destruct ordinary as [(f & same & _)|[([name code] & same & _)|mainless]]; try discriminate same.
    destruct (find_symbol _ _); [easy|now destruct mainless].
  - destruct verdict as [[found indirect|cycle]|]; cbn [Stack.stack_lines] in stated;
      [|now apply in_map_iff in stated as (name & same & _)|easy].
    destruct stated as [[= ->]|flag]; [|destruct indirect; [now destruct flag|easy]].
    exists indirect. split; [reflexivity|]. intros ->. apply in_or_app. right. right. now left.
Qed.

Section Summaries.
  Context (b : build) (c : context) (functions : list Stack.summary).
  Context (checked : accepted b c) (summarised : summarises b c functions).

  Lemma every_function_summarised address f : lifted_program c address = Some f ->
    exists h outline, Lifting.Check.lift_function (executable c) address h = Ok f /\ In outline functions /\
      Stack.summary_address outline = address /\
      Stack.frame_bytes outline = Lifting.Hints.machine_size (Lifting.Hints.layout h) /\
      Stack.summary_calls outline = Lifting.Check.call_sites (executable c) address h.
  Proof.
    unfold lifted_program, translation_at. rewrite (accepted_build _ _ checked).
    destruct (find _ _) as [own|] eqn:found; [|discriminate]. apply find_some in found as [member <-%Z.eqb_eq].
    destruct (proj1 (results_both_ways _ _ _ summarised) _ member) as (outline & made & listed).
    unfold summarise in made.
    peel made as [t|] translated. intros [= <-]. exists (lifting_hints t), outline.
    split; [apply (translate_function_sound _ _ _ translated)|split; [exact listed|]]. now injection made as <-.
  Qed.

  Lemma untaken_strays place s : Lifting.StackBound.calls_untaken place functions s ->
    strays b (Lifting.Library.host place) s.
  Proof.
    intros (link & outline & [own fetched] & listed & aimed & untaken).
    destruct (proj2 (results_both_ways _ _ _ summarised) _ listed) as ([x name address names source] & made & member).
    destruct (proj1 (own_functions_spec b x address names source)) as [placed found]; [eauto|].
    unfold summarise in made. peel made as [t|] translated. injection made as <-.
    cbn [Stack.summary_address Stack.is_taken function_address function_block] in aimed, untaken.
    exists link, x. repeat split; trivial; [congruence..|]. intros taken%as_set_has. congruence.
  Qed.

  Lemma bounded_fits bytes indirect (flagged : Prop) :
    stack_of b functions = Some (Stack.Bounded bytes indirect) -> (indirect = true -> flagged) ->
      fits_in b bytes flagged.
  Proof.
    intros bounded flag sys start s
      [pl blocks main arguments state loaded linked room at_main contract helpers] enough t how run.
    unfold stack_of in bounded.
    rewrite (main_named _ _ _ _ _ _ at_main), (main_address _ _ _ _ _ _ at_main) in bounded.
    edestruct (Lifting.StackBound.bounded_lifting_sound _ _ _ functions
                 (lifted_installed _ _ checked _ _ _ _ _ _ loaded room at_main helpers) every_function_summarised)
      as [performed|[reachable (shown & prefix & rest & last & reached & stray%untaken_strays & seen)]];
      [exact bounded|exact enough|exact (first_call _ _ _ _ _ loaded room _ _ at_main)|apply at_main
      |eapply source_to_lifted; eassumption|now left|right].
    split; [auto|]. now exists shown, prefix, rest, last.
  Qed.
End Summaries.
