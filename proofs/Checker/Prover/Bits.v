(** Decides equations bit by bit. Each bit of a term is a decision tree over the bits of its
    leaves, the subterms that are not built from logic, constant shifts and extensions. *)

From Vouch Require Import Checker.Prover.Term.

(** A tree tests bits in increasing order of leaf and position, and has no needless test, so equal
    functions have equal trees. *)
Inductive bit : Set :=
| Known (value : bool)
| Test (leaf : nat) (position : Z) (when_clear when_set : bit).

Fixpoint same_bit (a b : bit) : bool :=
  match a, b with
  | Known x, Known y => Bool.eqb x y
  | Test leaf1 position1 clear1 set1, Test leaf2 position2 clear2 set2 =>
      (position1 =? position2) &&& Nat.eqb leaf1 leaf2 &&& same_bit clear1 clear2
      &&& same_bit set1 set2
  | _, _ => false
  end.

Definition test (leaf : nat) (position : Z) (when_clear when_set : bit) : bit :=
  if same_bit when_clear when_set then when_clear else Test leaf position when_clear when_set.

Fixpoint negate_bit (a : bit) : bit :=
  match a with
  | Known x => Known (negb x)
  | Test leaf position clear set => Test leaf position (negate_bit clear) (negate_bit set)
  end.

(** Applies the function with these two results. *)
Definition map_bit (of_false of_true : bool) (a : bit) : bit :=
  match of_false, of_true with
  | false, true => a
  | true, false => negate_bit a
  | _, _ => Known of_true
  end.

Fixpoint combine_bits (op : bool -> bool -> bool) (a : bit) : bit -> bit :=
  match a with
  | Known x => map_bit (op x false) (op x true)
  | Test leaf1 position1 clear1 set1 =>
      fix with_a (b : bit) : bit :=
        match b with
        | Known y => map_bit (op false y) (op true y) a
        | Test leaf2 position2 clear2 set2 =>
            match Nat.compare leaf1 leaf2 or_else (position1 ?= position2) with
            | Eq => test leaf1 position1 (combine_bits op clear1 clear2) (combine_bits op set1 set2)
            | Lt => test leaf1 position1 (combine_bits op clear1 b) (combine_bits op set1 b)
            | Gt => test leaf2 position2 (with_a clear2) (with_a set2)
            end
        end
  end.

(** Least significant first; those past the end are clear. *)
Definition word : Set := list bit.

Definition clear_bit : bit := Known false.

Fixpoint combine_words (op : bool -> bool -> bool) (a b : word) : word :=
  match a, b with
  | [], _ => map (combine_bits op clear_bit) b
  | _, [] => map (fun x => combine_bits op x clear_bit) a
  | x :: rest_a, y :: rest_b => combine_bits op x y :: combine_words op rest_a rest_b
  end.

Definition all_clear (a : word) : bool := every (same_bit clear_bit) a.

Fixpoint same_word (a b : word) : bool :=
  match a, b with
  | x :: rest_a, y :: rest_b => same_bit x y &&& same_word rest_a rest_b
  | _, _ => all_clear a &&& all_clear b
  end.

Fixpoint positive_word (p : positive) : word :=
  match p with
  | xH => [Known true]
  | xO rest => clear_bit :: positive_word rest
  | xI rest => Known true :: positive_word rest
  end.

Definition constant_word (value : Z) : word := match value with Zpos p => positive_word p | _ => [] end.

Fixpoint leaf_word (leaf : nat) (position : Z) (count : nat) : word :=
  match count with
  | O => []
  | S rest => Test leaf position clear_bit (Known true) :: leaf_word leaf (position + 1) rest
  end.

Definition bit_count (w : width) : nat := match w with W32 => 32 | W64 => 64 end.

Definition shift_up (count : nat) (a : word) : word := repeat clear_bit count ++ a.

(** Exactly [count] bits. *)
Fixpoint resize (count : nat) (a : word) : word :=
  match count with O => [] | S rest => hd clear_bit a :: resize rest (tl a) end.

(** Keeps the bits below [top] and puts [copies] of bit [top] above them. *)
Definition extend (top copies : nat) (a : word) : word :=
  resize top a ++ repeat (nth top a clear_bit) copies.

(** What is left of [budget] after one for each test. *)
Fixpoint spend (a : bit) (budget : nat) : nat :=
  match a, budget with
  | Test _ _ clear set, S rest => spend set (spend clear rest)
  | _, _ => budget
  end.

(** Whether all bits are clear, unless the tree grows large. *)
Fixpoint none_set (a : word) : option bit :=
  match a with
  | [] => Some (Known true)
  | x :: rest =>
      match none_set rest with
      | Some others =>
          let all := combine_bits (fun set clear => negb set && clear) x others in
          match spend all 80 with O => None | S _ => Some all end
      | None => None
      end
  end.

Definition unary_word (op : unary) (a : word) : option word :=
  match op with
  | Low => Some (firstn 32 a)
  | High => Some (firstn 32 (skipn 32 a))
  | Extend8 => Some (extend 7 25 a)
  | Extend16 => Some (extend 15 17 a)
  | Extend32 => Some (extend 31 33 a)
  | _ => None
  end.

Definition shift_count (value : Z) : nat := Z.to_nat (Z.land value 63).

Definition word_by_literal (op : binary) (a : word) (value : Z) : option word :=
  match op with
  | ShiftLeft w => Some (firstn (bit_count w) (shift_up (shift_count value) a))
  | ShiftRight Unsigned w => Some (skipn (shift_count value) (firstn (bit_count w) a))
  | ShiftRight Signed w =>
      let count := shift_count value in
      Some (skipn count (extend (pred (bit_count w)) (S count) a))
  | RotateLeft =>
      let count := Z.to_nat (Z.land value 31) in
      let whole := firstn 32 a in
      Some (firstn 32 (combine_words orb (shift_up count whole) (skipn (32 - count) whole)))
  | Multiply w =>
      let power := Z.log2 value in
      if value =? Z.shiftl 1 power
      then Some (firstn (bit_count w) (shift_up (Z.to_nat power) a)) else None
  | _ => None
  end.

Definition binary_word (op : binary) (a b : word) : option word :=
  match op with
  | And w => Some (firstn (bit_count w) (combine_words andb a b))
  | Or w => Some (firstn (bit_count w) (combine_words orb a b))
  | Xor w => Some (firstn (bit_count w) (combine_words xorb a b))
  | Add w =>
      if all_clear (combine_words andb a b)
      then Some (firstn (bit_count w) (combine_words xorb a b)) else None
  | Pair => Some (resize 32 b ++ firstn 32 a)
  | Equal w =>
      option_map (fun x => [x]) (none_set (firstn (bit_count w) (combine_words xorb a b)))
  | _ => None
  end.

(** Whether the procedure may see through the top of the term. *)
Definition is_bitwise (t : term) : bool :=
  match t with
  | Apply1 (Low | High | Extend8 | Extend16 | Extend32) _ => true
  | Apply2 (And _ | Or _ | Xor _ | Add _ | Pair) _ _ => true
  | Apply2 (ShiftLeft _ | ShiftRight _ _ | RotateLeft | Multiply _ | Equal _) _ (Literal _) => true
  | _ => false
  end.

(** Adds the subterms that might be leaves. *)
Fixpoint possible_leaves (t : term) (found : list term) : list term :=
  match t with
  | Literal _ => found
  | Apply1 _ a => if is_bitwise t then possible_leaves a found else t :: found
  | Apply2 _ a b =>
      if is_bitwise t then possible_leaves a (possible_leaves b (t :: found)) else t :: found
  | _ => t :: found
  end.

Fixpoint index_of (t : term) (leaves : list term) : option nat :=
  match leaves with
  | [] => None
  | leaf :: rest => if same_term t leaf then Some O else option_map S (index_of t rest)
  end.

Section Words.
  Context (leaves : list term).

  Definition or_leaf (t : term) (attempt : option word) : option word :=
    match attempt with
    | Some _ => attempt
    | None =>
        option_map (fun leaf => leaf_word leaf 0 (Z.to_nat (significant_bits t))) (index_of t leaves)
    end.

  Fixpoint word_of (t : term) : option word :=
    or_leaf t
      match t with
      | Literal value => Some (constant_word (wrap64 value))
      | Apply1 op a =>
          if is_bitwise t then match word_of a with Some wa => unary_word op wa | None => None end
          else None
      | Apply2 op a b =>
          if is_bitwise t then
            match word_of a with
            | Some wa =>
                match match as_literal b with Some value => word_by_literal op wa value | None => None end with
                | None => match word_of b with Some wb => binary_word op wa wb | None => None end
                | shifted => shifted
                end
            | None => None
            end
          else None
      | _ => None
      end.
End Words.

Definition same_bits (a b : term) : bool :=
  (is_bitwise a || is_bitwise b) &&&
  let leaves := possible_leaves a (possible_leaves b []) in
  match word_of leaves a, word_of leaves b with
  | Some wa, Some wb => same_word wa wb
  | _, _ => false
  end.
