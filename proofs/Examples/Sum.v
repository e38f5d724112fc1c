(** A closed example: from [check_sound] and [stack_bound_sound] to what one real executable prints and returns.

    [SumBuild] is what [vouch check --kernel] writes for export/samples/1/sample, which adds the numbers
    from 1 to 10, hands the sum to [putchar] and returns it. *)

From Coq Require Import String.
From Vouch Require Import Kernel Checker.Data Proof.Base.Words Proof.Base.Results.
From Vouch Require Import Examples.Scalars Examples.Loaded Examples.SumBuild.
Local Open Scope Z_scope.

Definition put (character : Z) : event := Called "putchar" [EventWord character] [EventWord character].

Section Running.
  Context (b : build).
  Let h : host := source_side (sample_system b).

  (** Runs the source in a world where [putchar] succeeds. Gives the characters and the status. *)
  Fixpoint run (fuel : nat) (c : Semantics.configuration) : option (list Z * Z) :=
    match fuel, c with
    | O, _ => None
    | _, Finished status => Some ([], status)
    | S less, _ =>
        match advance h (source_program b) c, c with
        | Some next, _ => run less next
        | None, Invoking callers callee _ [(KWord, VInt n)] m =>
            match find_procedure (source_program b) callee, host_function h callee with
            | None, Some name =>
                if String.eqb name "putchar" && in_range 0 256 n
                then let? (printed, status) :=
                  run less (Resuming callers (KWord, VInt n) m) in Some (n :: printed, status)
                else None
            | _, _ => None
            end
        | _, _ => None
        end
    end.

  Lemma run_sound fuel : forall c printed status,
    run fuel c = Some (printed, status) -> source_steps h (source_program b) c (map put printed) (Finished status).
  Proof.
    induction fuel as [|less IHless]; intros c printed status ran; [discriminate|].
    assert (forall next, advance h (source_program b) c = Some next -> run less next = Some (printed, status) ->
              source_steps h (source_program b) c (map put printed) (Finished status)) as silent.
    { intros next advances rest%IHless. exact (source_moves _ _ _ [] _ _ _ (source_advance _ _ _ _ advances) rest). }
    destruct c as [| callers callee as_variadic arguments m| |]; cbn [run] in ran;
      [peel ran as [next|] advances; [eauto|..]..|injection ran as <- <-; constructor].
    destruct arguments as [|[[] []] []]; try discriminate ran.
    peel ran as [|] foreign. peel ran as [name|] named. peel ran as [|] is_putchar. peel ran as [[later last]|] rest.
    injection ran as <- <-. apply andb_prop in is_putchar as [->%String.eqb_eq bounds%in_range_true].
    apply source_moves with (t1 := [put bits]) (next := Resuming callers (KWord, VInt bits) m); [|auto].
    apply (source_library _ _ _ _ _ _ _ _ _ (CallReturns _ _) foreign named).
    repeat constructor; lia.
  Qed.

  Definition main_entry : option (block * Z) :=
    match find_symbol (exported (source_program b)) "main" with
    | Own main => option_map (pair main) (own_address b main)
    | Foreign _ => None
    end.

  Definition outcome : option (list Z * Z) :=
    match is_simple b, check_data b, main_entry with
    | true, Ok tt, Some (main, _) => run 1000 (Invoking [] main false [] (sample_blocks b))
    | _, _, _ => None
    end.

  Definition machine_prints (printed : list Z) (status : Z) : Prop :=
    exists main address, main_entry = Some (main, address) /\
      machine_performs (machine_side (sample_system b)) (sample_state b address) (map put printed) (Exits status).

  Lemma outcome_on_machine printed status :
    fits_in b 16 False -> outcome = Some (printed, status) -> machine_prints printed status.
  Proof.
    unfold outcome. intros preserved ran.
    peel ran as [|] simple. peel ran as [[]|] data. peel ran as [[main address]|] entry.
    exists main, address. split; [exact entry|]. unfold main_entry in entry.
    peel entry as [x|] named. destruct (own_address b x) eqn:placed; [|discriminate]. injection entry as -> ->.
    destruct (preserved _ _ _ (sample_start b simple data _ _ named placed))
      with (t := map put printed) (how := Exits status)
      as [performs|[[] _]]; [discriminate| |exact performs].
    exists (Finished status). split; [exact (run_sound _ _ _ _ ran)|reflexivity].
  Qed.
End Running.

Definition sum_build : result build := load_build executable (unpack source_sexp) (unpack machine_sexp).

Lemma sum_outcome : match sum_build with Ok b => outcome b | Error _ => None end = Some ([55], 55).
Proof. vm_compute. reflexivity. Qed.

Theorem sum_prints_and_returns_55 : exists b, sum_build = Ok b /\ machine_prints b [55] 55.
Proof.
  destruct certified as (_ & b & loads & preserved). fold sum_build in loads. exists b. split; [exact loads|].
  apply (outcome_on_machine b _ _ preserved). rewrite <- sum_outcome, loads. reflexivity.
Qed.
