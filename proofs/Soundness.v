(** The theorem. [Spec.Statement] says what [correct] means. *)

From Vouch Require Import Spec.Statement Checker.Check Proof.Base.Results.
From Vouch Require Import Proof.Program.Start Proof.Program.Whole.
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
  unfold check. intros checked.
  peel checked as [b|] loads. peel checked as [[]|] data. peel checked as [c|] prepared.
  peel checked as [done|] functions. exists b. split; [exact loads|].
  eapply accepted_behaves, prepare_accepted; eauto using check_each_spec.
Qed.
