(** The worked example, carried through [check_sound] to the bytes of an executable.

    [SquareBuild] is what [vouch check --kernel] writes for square.c; docs/semantics.md has the
    commands. *)

From Coq Require Import String.
From Vouch Require Import Kernel Checker.Data Examples.Loaded Theory.Hoare.Square Theory.Hoare.SquareBuild.
Close Scope uint63_scope.

Definition main_procedure (b : build) : option procedure :=
  match find_symbol (exported (source_program b)) "main" with
  | Own main => option_map snd (find_procedure (source_program b) main)
  | Foreign _ => None
  end.

(** Started at [main] with any number in r3, and with any library, the machine exits with the
    number's square, unless its stack overflows. *)
Definition exits_with_square (b : build) : Prop :=
  forall (sys : system) (start : Semantics.configuration) (s : machine_state), start_together b sys start s ->
  let n := get s (GPR R3) in
  machine_performs (machine_side sys) s [] (Exits ((n * n) mod 2 ^ 32)) \/ overflows_during (machine_side sys) s [].

Lemma square_carries_over (b : build) : behaves b -> main_procedure b = Some square -> exits_with_square b.
Proof.
  intros correct_build is_square sys start s
    [pl blocks main arguments state loaded linked room at_main contract helpers] n.
  pose proof (wrap32_range _ : 0 <= n < _) as is_word. rewrite <- (wrap32_mod (n * n) : _ = _ mod 2 ^ 32).
  apply (correct_build sys (Invoking [] main false [(KWord, VInt n); (KWord, VUndefined)] blocks)).
  - apply started with pl; trivial. destruct at_main. split; trivial. split; [reflexivity|].
    constructor; [now split|constructor; constructor].
  - unfold main_procedure in is_square. rewrite (main_named _ _ _ _ _ _ at_main) in is_square.
    destruct (find_procedure _ main) as [[names f]|] eqn:defined; [injection is_square as ->|discriminate].
    exact (source_squares _ _ _ _ _ _ _ defined is_word).
Qed.

Definition square_build : result build := load_build executable (unpack source_sexp) (unpack machine_sexp).

Theorem machine_squares : exists b : build, square_build = Ok b /\ exits_with_square b.
Proof.
  assert (is_square : match square_build with Ok b => main_procedure b | Error _ => None end = Some square)
    by now vm_compute.
  destruct certified as (b & loads & correct_build). fold square_build in loads. rewrite loads in is_square.
  exists b. auto using square_carries_over.
Qed.

(** All that [Examples.Loaded] needs to make a start state. *)
Definition suits_sample (b : build) : bool :=
  match find_symbol (exported (source_program b)) "main" with
  | Own main => match own_address b main, check_data b with Some _, Ok tt => is_simple b | _, _ => false end
  | Foreign _ => false
  end.

(** The premise of [exits_with_square] can be met. *)
Theorem square_can_start (b : build) : square_build = Ok b -> exists sys start s, start_together b sys start s.
Proof.
  intros loads.
  assert (fit_to_start : match square_build with Ok b => suits_sample b | Error _ => false end = true)
    by now vm_compute.
  rewrite loads in fit_to_start. clear loads. unfold suits_sample in fit_to_start.
  destruct (find_symbol _ _) as [main|] eqn:named; [|discriminate].
  destruct (own_address b main) as [address|] eqn:placed, (check_data b) as [[]|] eqn:data; try discriminate.
  eexists _, _, _. exact (sample_start b fit_to_start data main address named placed).
Qed.
