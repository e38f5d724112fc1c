(** Builds the branches of a switch from a decision tree.

    The tree names no targets. On the way down, the list of arms is narrowed to those that a value
    can still be in, so a balanced tree over [n] arms takes time [n log n]. *)

From Coq Require Import String.
From Vouch Require Import Spec.Result Spec.ByteMemory Checker.Flat.Syntax Checker.Lowering.Hints.

(** The values from [arm_low] to [arm_high] go to [arm_target]. *)
Record arm : Set := Arm { arm_low : Z; arm_high : Z; arm_target : label }.

Definition in_arm (value : Z) (a : arm) : bool := (arm_low a <=? value) && (value <=? arm_high a).

Definition arm_for (arms : list arm) (default : label) (value : Z) : label :=
  match find (in_arm value) arms with Some a => arm_target a | None => default end.

Definition largest_table : Z := 65536.

Section Switch.
  Context (x : var) (default : label).
  Let w : width := var_width x.

  (** A window is [count] values from [start] on, wrapping around. *)
  Definition meets_window (start count : Z) (a : arm) : bool :=
    (wrap w (arm_low a - start) <? count)
    || (wrap w (start - arm_low a) <=? arm_high a - arm_low a).

  Definition leaves_window (start count : Z) (a : arm) : bool :=
    count <=? wrap w (arm_low a - start) + (arm_high a - arm_low a).

  Fixpoint table_targets (halvings : nat) (arms : list arm) (start : Z) (count : nat) : list label :=
    match halvings, count with
    | S fewer, S (S _) =>
        let part from length :=
          table_targets fewer (filter (meets_window from (Z.of_nat length)) arms) from length in
        let half := Nat.div2 count in
        part start half ++ part (start + Z.of_nat half) (count - half)%nat
    | _, _ => map (fun value => arm_for arms default (wrap w value)) (addresses_from start count)
    end.

  Definition is_word (value : Z) : bool := wrap w value =? value.

  (** The one target of a window that does not wrap. *)
  Definition window_target (arms : list arm) (start count : Z) : result label :=
    obtain a <- find (meets_window start count) arms else [Text "no case has "; Decimal start];
    require in_arm start a && in_arm (start + count - 1) a && is_word start
            && is_word (start + count - 1)
    else [Text "the range from "; Decimal start; Text " is not within one case"];
    Ok (arm_target a).

  Definition test_window (t : test) : Z * Z :=
    match t with
    | TestEqual value => (value, 1)
    | TestRange low count | TestTable low count => (low, count)
    end.

  Definition distance_from (start : Z) : expr := Binary (Subtract w) (Var x) (Const start).

  Definition test_condition (t : test) : expr :=
    match t with
    | TestEqual value => Binary (Equal w) (Var x) (Const value)
    | TestRange low count | TestTable low count =>
        Binary (Less Unsigned w) (distance_from low) (Const count)
    end.

  Definition test_taken (arms : list arm) (t : test) : result code :=
    let '(start, count) := test_window t in
    match t with
    | TestTable _ _ =>
        require count <=? largest_table else [Text "a jump table is too long"];
        Ok (Table (distance_from start) (table_targets 16 arms start (Z.to_nat count)))
    | _ => do target <- window_target arms start count; Ok (Goto target)
    end.

  Fixpoint decide (tree : decision_tree) (arms : list arm) : result code :=
    match tree with
    | Otherwise =>
        match arms with
        | [] => Ok (Goto default)
        | a :: _ => Error [Text "the decision tree misses case "; Decimal (arm_low a)]
        end
    | Try t rest =>
        let '(start, count) := test_window t in
        require is_word count else [Text "a test covers too many values"];
        do yes <- test_taken arms t;
        do no <- decide rest (filter (leaves_window start count) arms);
        Ok (If (test_condition t) yes no)
    | Split pivot below others =>
        require is_word pivot else [Text "a pivot is out of range"];
        do yes <- decide below (filter (fun a => arm_low a <? pivot) arms);
        do no <- decide others (filter (fun a => pivot <=? arm_high a) arms);
        Ok (If (Binary (Less Unsigned w) (Var x) (Const pivot)) yes no)
    end.
End Switch.
