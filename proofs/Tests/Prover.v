(** Runs the word prover on its goals. A failure lists the titles of those with the wrong verdict. *)

From Vouch Require Import Spec.Words Tests.ProverGoals.

Example true_goals_are_proved : map title (filter (fun g => negb (is_proved g)) true_goals) = [].
Proof. vm_compute. reflexivity. Qed.

Example false_goals_are_refused : map title (filter is_proved false_goals) = [].
Proof. vm_compute. reflexivity. Qed.
