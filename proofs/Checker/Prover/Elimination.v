(** Refutes systems of linear inequalities over the integers. Unknowns with few values, the
    choices, are tried value by value; the others are eliminated after Fourier and Motzkin. *)

From Vouch Require Import Checker.Prover.Term.

(** Missing coefficients are zero. *)
Definition vector : Set := list Z.

(** Stands for [offset + coefficients . unknowns >= 0]. *)
Record row : Set := Row { offset : Z; coefficients : vector }.

(** Drops a trailing zero, so that equal vectors are equal lists. *)
Definition push (k : Z) (rest : vector) : vector :=
  match k, rest with Z0, [] => [] | _, _ => k :: rest end.

Fixpoint mix (j k : Z) (a b : vector) : vector :=
  match a, b with
  | [], _ => map (Z.mul k) b
  | _, [] => map (Z.mul j) a
  | x :: rest_a, y :: rest_b => push (j * x + k * y) (mix j k rest_a rest_b)
  end.

Fixpoint same_vector (a b : vector) : bool :=
  match a, b with
  | [], [] => true
  | x :: rest_a, y :: rest_b => (x =? y) &&& same_vector rest_a rest_b
  | _, _ => false
  end.

(** Divides by the common factor of the coefficients. Rounding the offset is what uses that the
    unknowns are integers. *)
Definition tighten (r : row) : row :=
  if any (fun k => Z.abs k =? 1) (coefficients r) then r
  else
    match fold_right Z.gcd 0 (coefficients r) with
    | Zpos xH | Z0 | Zneg _ => r
    | factor => Row (offset r / factor) (map (fun k => k / factor) (coefficients r))
    end.

(** Of two rows with the same coefficients only the stronger is kept. *)
Fixpoint insert_row (r : row) (rows : list row) : list row :=
  match rows with
  | [] => [r]
  | other :: rest =>
      if same_vector (coefficients r) (coefficients other)
      then (if offset r <? offset other then r else other) :: rest
      else other :: insert_row r rest
  end.

(** A system, or [None] once it is seen to have no solution. *)
Definition system : Set := option (list row).

Definition assume (s : system) (r : row) : system :=
  match s, coefficients r with
  | None, _ => None
  | Some _, [] => if offset r <? 0 then None else s
  | Some rows, _ => Some (insert_row (tighten r) rows)
  end.

(** The rows that bound the first unknown from below, from above, and not at all, without it. *)
Fixpoint sort_rows (rows : list row) : list (positive * row) * list (positive * row) * list row :=
  match rows with
  | [] => ([], [], [])
  | r :: rest =>
      let '(lower, upper, others) := sort_rows rest in
      let shorter := Row (offset r) (tl (coefficients r)) in
      match hd 0 (coefficients r) with
      | Zpos k => ((k, shorter) :: lower, upper, others)
      | Zneg k => (lower, (k, shorter) :: upper, others)
      | Z0 => (lower, upper, shorter :: others)
      end
  end.

Definition resolve (lower upper : positive * row) : row :=
  let '(j, a) := lower in
  let '(k, b) := upper in
  let '(j, k) := if (j =? k)%positive then (1, 1) else (Zpos j, Zpos k) in
  Row (k * offset a + j * offset b) (mix k j (coefficients a) (coefficients b)).

Definition most_rows : nat := 120.

Fixpoint infeasible (unknowns : nat) (s : system) : bool :=
  match s, unknowns with
  | None, _ => true
  | Some _, O => false
  | Some rows, S fewer =>
      Nat.leb (length rows) most_rows &&&
      let '(lower, upper, others) := sort_rows rows in
      infeasible fewer
        (fold_left (fun s below => fold_left (fun s above => assume s (resolve below above)) upper s)
           lower (Some others))
  end.

(** A row that still depends on choices, with their coefficients. *)
Definition open_row : Set := vector * row.

Definition choose (value : Z) (r : open_row) : open_row :=
  match fst r with
  | [] => r
  | k :: rest => (rest, Row (value * k + offset (snd r)) (coefficients (snd r)))
  end.

Definition is_closed (r : open_row) : bool := match fst r with [] => true | _ => false end.

(** Whether the system forces the row's left side to be zero. *)
Definition forces_zero (unknowns : nat) (s : system) (goal : row) : bool :=
  infeasible unknowns (assume s (Row (offset goal - 1) (coefficients goal))) &&&
  infeasible unknowns (assume s (Row (- offset goal - 1) (map Z.opp (coefficients goal)))).

(** Whether the goal is zero in each solution. [choices] lists the values that each may take. *)
Fixpoint search (unknowns : nat) (choices : list (list Z)) (s : system) (waiting : list open_row)
    (goal : open_row) : bool :=
  let '(closed, still_waiting) := partition is_closed waiting in
  let s := fold_left assume (map snd closed) s in
  (if is_closed goal then forces_zero unknowns s (snd goal)
   else match closed with [] => false | _ => infeasible unknowns s end)
  ||| match choices with
      | [] => false
      | values :: later =>
          every (fun value =>
                   search unknowns later s (map (choose value) still_waiting) (choose value goal))
            values
      end.
