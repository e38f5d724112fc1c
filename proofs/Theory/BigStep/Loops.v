(** The paper's three loops, as the front end writes them, and the paper's rules for them. *)

From Vouch Require Export Theory.BigStep.Rules.

Definition break_unless (condition : expression) : statement := SIf condition SSkip SBreak.

(** [for (; condition; step) body] *)
Definition for_rest (condition : expression) (step body : statement) : statement :=
  SLoop (SSequence (break_unless condition) body) step.

Definition for_loop (first : statement) (condition : expression) (step body : statement) : statement :=
  SSequence first (for_rest condition step body).

Definition while_loop (condition : expression) (body : statement) : statement := for_rest condition SSkip body.

Definition do_loop (body : statement) (condition : expression) : statement := SLoop body (break_unless condition).

Section Loops.
  Context (h : host) (p : linked_program) (i : invocation) (condition : expression) (body : statement).
  Local Notation exec := (exec_statement h p i).
  Local Notation diverges := (statement_diverges h p i).
  Local Notation tests st answer := (eval_test (visible i) st condition answer).

  Lemma exec_break_unless st (answer : bool) :
    tests st answer -> exec st (break_unless condition) [] (if answer then Normal else Break) st.
  Proof. intros tested. apply exec_if with answer; [exact tested|destruct answer; constructor]. Qed.

  Lemma exec_tested_body st t out final :
    tests st true -> exec st body t out final -> exec st (SSequence (break_unless condition) body) t out final.
  Proof. intros tested. exact (exec_sequence h p i _ _ _ [] _ t _ _ (exec_break_unless _ _ tested)). Qed.

  (** * for *)

  (** (26) *)
  Theorem exec_for_start st first step t1 between t2 out final :
    exec st first t1 Normal between -> exec between (for_rest condition step body) t2 out final ->
    exec st (for_loop first condition step body) (t1 ++ t2) out final.
  Proof. apply exec_sequence. Qed.

  (** (27) *)
  Theorem exec_for_false st step : tests st false -> exec st (for_rest condition step body) [] Normal st.
  Proof.
    intros tested%exec_break_unless. apply exec_loop_stop with Break; [|reflexivity]. now apply exec_sequence_stop.
  Qed.

  (** (28) *)
  Theorem exec_for_stop st step t stop out final :
    tests st true -> exec st body t stop final -> loop_exit stop = Some out ->
    exec st (for_rest condition step body) t out final.
  Proof. intros tested body_runs. now apply exec_loop_stop, exec_tested_body. Qed.

  (** (29) *)
  Theorem exec_for_again st step t1 onward between t2 next t3 out final :
    tests st true -> exec st body t1 onward between -> loop_exit onward = None ->
    exec between step t2 Normal next -> exec next (for_rest condition step body) t3 out final ->
    exec st (for_rest condition step body) (t1 ++ t2 ++ t3) out final.
  Proof. intros tested body_runs. now apply exec_loop_again, exec_tested_body. Qed.

  Theorem diverge_for_body st step whole :
    tests st true -> diverges st body whole -> diverges st (for_rest condition step body) whole.
  Proof.
    intros tested%exec_break_unless endless.
    exact (diverge_loop_body h p i _ _ _ _ (diverge_sequence_second h p i _ _ _ [] _ _ tested endless)).
  Qed.

  Theorem diverge_for_again st step t1 onward between t2 next whole :
    tests st true -> exec st body t1 onward between -> loop_exit onward = None ->
    exec between step t2 Normal next -> diverges next (for_rest condition step body) whole ->
    diverges st (for_rest condition step body) ((t1 ++ t2) +++ whole).
  Proof. intros tested body_runs. now apply diverge_loop_again, exec_tested_body. Qed.

  (** * while *)

  (** (23) *)
  Theorem exec_while_false st : tests st false -> exec st (while_loop condition body) [] Normal st.
  Proof. apply exec_for_false. Qed.

  (** (24) *)
  Theorem exec_while_stop st t stop out final :
    tests st true -> exec st body t stop final -> loop_exit stop = Some out ->
    exec st (while_loop condition body) t out final.
  Proof. apply exec_for_stop. Qed.

  (** (25) *)
  Theorem exec_while_again st t1 onward next t2 out final :
    tests st true -> exec st body t1 onward next -> loop_exit onward = None ->
    exec next (while_loop condition body) t2 out final -> exec st (while_loop condition body) (t1 ++ t2) out final.
  Proof.
    intros tested body_runs stays.
    exact (exec_for_again _ _ _ _ _ [] _ _ _ _ tested body_runs stays (exec_skip _ _ _ _)).
  Qed.

  (** (36) *)
  Theorem diverge_while_body st whole :
    tests st true -> diverges st body whole -> diverges st (while_loop condition body) whole.
  Proof. apply diverge_for_body. Qed.

  (** (37) *)
  Theorem diverge_while_again st t onward next whole :
    tests st true -> exec st body t onward next -> loop_exit onward = None ->
    diverges next (while_loop condition body) whole -> diverges st (while_loop condition body) (t +++ whole).
  Proof.
    intros tested body_runs stays. rewrite <- (app_nil_r t).
    exact (diverge_for_again _ _ _ _ _ [] _ _ tested body_runs stays (exec_skip _ _ _ _)).
  Qed.

  (** * do *)

  Theorem exec_do_stop st t stop out final :
    exec st body t stop final -> loop_exit stop = Some out -> exec st (do_loop body condition) t out final.
  Proof. apply exec_loop_stop. Qed.

  Theorem exec_do_false st t onward final :
    exec st body t onward final -> loop_exit onward = None -> tests final false ->
    exec st (do_loop body condition) t Normal final.
  Proof.
    intros body_runs stays tested%exec_break_unless. rewrite <- (app_nil_r t). eapply exec_loop_stop_in_latch; eauto.
  Qed.

  Theorem exec_do_again st t1 onward next t2 out final :
    exec st body t1 onward next -> loop_exit onward = None -> tests next true ->
    exec next (do_loop body condition) t2 out final -> exec st (do_loop body condition) (t1 ++ t2) out final.
  Proof.
    intros body_runs stays tested%exec_break_unless.
    exact (exec_loop_again _ _ _ _ _ _ _ _ _ [] _ _ _ _ body_runs stays tested).
  Qed.

  Theorem diverge_do_body st whole : diverges st body whole -> diverges st (do_loop body condition) whole.
  Proof. apply diverge_loop_body. Qed.

  Theorem diverge_do_again st t onward next whole :
    exec st body t onward next -> loop_exit onward = None -> tests next true ->
    diverges next (do_loop body condition) whole -> diverges st (do_loop body condition) (t +++ whole).
  Proof.
    intros body_runs stays tested%exec_break_unless. rewrite <- (app_nil_r t). eapply diverge_loop_again; eassumption.
  Qed.
End Loops.
