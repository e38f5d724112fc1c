(** The theorems. [Spec.Statement] defines [correct], and [Spec.StackBound] [stack_suffices]. *)

From Vouch Require Import Spec.StackBound Checker.Check.
From Vouch Require Import Proof.Program.Start Proof.Program.Whole Proof.Program.Stack.
From Vouch Require Proof.Lifting.Soundness.

Lemma accepted_behaves b c : accepted b c -> behaves b.
Proof.
  intros checked sys start s [pl blocks main arguments state loaded linked room at_main contract helpers] t how run.
  apply (Proof.Lifting.Soundness.lifting_sound _ _ _ _ _ _ _ _ _
           (lifted_installed _ _ checked _ _ _ _ _ _ loaded room at_main helpers)
           (first_call _ _ _ _ _ loaded room _ _ at_main)); [apply at_main|].
  eapply source_to_lifted; eassumption.
Qed.

Theorem check_sound (exe : file) (source machine certificate : text) (report : list message) :
  check exe source machine certificate = Ok report -> correct exe source machine.
Proof.
  intros (b & c & functions & loads & checked & _)%check_summarises.
  exists b. split; [exact loads|exact (accepted_behaves b c checked)].
Qed.

Theorem stack_bound_sound (exe : file) (source machine certificate : text) (report : list message) (bytes : Z) :
  check exe source machine certificate = Ok report -> In (Checker.Stack.bound_line bytes) report ->
  stack_suffices exe source machine bytes (In Checker.Stack.indirect_line report).
Proof.
  intros (b & c & functions & loads & checked & summarised & ->)%check_summarises stated.
  exists b. split; [exact loads|]. apply stated_bound in stated as (indirect & bounded & flagged).
  now apply (bounded_fits b c functions checked summarised bytes indirect).
Qed.
