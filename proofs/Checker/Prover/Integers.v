(** Reads terms as sums over the integers. *)

From Vouch Require Import Checker.Prover.Term Checker.Prover.Sums.

Definition word_count (w : width) : positive :=
  match w with W32 => 0x100000000 | W64 => 0x10000000000000000 end.

Definition half_count (w : width) : positive :=
  match w with W32 => 0x80000000 | W64 => 0x8000000000000000 end.

Definition power_of_two (exponent : Z) : positive := Z.to_pos (Z.shiftl 1 exponent).

(** A word is its [form] wrapped to its width. *)
Record reading : Set := Reading {
  read_width : width;
  (** The form is known to lie in the range of such numbers. *)
  within : option signedness;
  form : sum
}.

(** The number in [-half, half) that is congruent to [p]. *)
Definition centred (p : sum) (half : positive) : sum :=
  add_constant (Zneg half) (remainder (add_constant (Zpos half) p) (xO half)).

(** The word itself. *)
Definition exact (r : reading) : sum :=
  match within r with
  | Some Unsigned => form r
  | _ => remainder (form r) (word_count (read_width r))
  end.

(** Congruent to the word at the given width. *)
Definition congruent (w : width) (r : reading) : sum :=
  if width_fits w (read_width r) then form r else exact r.

(** The number that an operator of this kind takes the word for. *)
Definition number (s : signedness) (w : width) (r : reading) : sum :=
  match s with
  | Unsigned => if width_fits (read_width r) w then exact r else remainder (form r) (word_count w)
  | Signed =>
      match w, read_width r, within r with
      | W32, W32, Some Signed | W64, W64, Some Signed => form r
      | W64, W32, _ => exact r
      | _, _, _ => centred (form r) (half_count w)
      end
  end.

(** 1 if [p] is negative, else 0, provided that it is smaller than the number of words. *)
Definition is_negative (w : width) (p : sum) : sum := negate (quotient p (word_count w)).

Definition difference (w : width) (a b : reading) : sum := subtract (congruent w a) (congruent w b).

Definition are_equal (w : width) (a b : reading) : sum :=
  is_negative w (add_constant (-1) (remainder (difference w a b) (word_count w))).

Definition unary_reading (op : unary) (a : reading) : option reading :=
  match op with
  | Low => Some (Reading W32 None (congruent W32 a))
  | High => Some (Reading W32 None (quotient (congruent W64 a) (word_count W32)))
  | Extend8 => Some (Reading W32 (Some Signed) (centred (congruent W32 a) 0x80))
  | Extend16 => Some (Reading W32 (Some Signed) (centred (congruent W32 a) 0x8000))
  | Extend32 => Some (Reading W64 (Some Signed) (number Signed W32 a))
  | _ => None
  end.

Fixpoint trailing_zeros (p : positive) : Z :=
  match p with xO rest => 1 + trailing_zeros rest | _ => 0 end.

Section Masks.
  Context (w : width) (t : term) (r : reading).

  Definition low_bits (count : Z) : sum :=
    if count =? 0 then Constant 0
    else if (significant_bits t <=? count) || (count =? width_bits w) then number Unsigned w r
    else remainder (congruent w r) (power_of_two count).

  (** The bits under a mask that is one run of ones. *)
  Definition under_run (mask : Z) : option sum :=
    let first := trailing_zeros (Z.to_pos mask) in
    let past := Z.log2 mask + 1 in
    if (first <=? past) && (past <=? width_bits w) && (mask =? Z.shiftl 1 past - Z.shiftl 1 first)
    then Some (subtract (low_bits past) (low_bits first)) else None.

  Definition under_mask (mask : Z) : option sum :=
    match under_run mask with
    | None =>
        option_map (subtract (number Unsigned w r)) (under_run (Zpos (word_count w) - 1 - mask))
    | found => found
    end.
End Masks.

(** Rounds towards zero. *)
Definition truncated_quotient (s : signedness) (w : width) (dividend : sum) (divisor : positive)
    : sum :=
  match s with
  | Unsigned => quotient dividend divisor
  | Signed => quotient (add dividend (scale (Zpos divisor - 1) (is_negative w dividend))) divisor
  end.

Definition reading_by_literal (op : binary) (t : term) (a : reading) (value : Z) : option reading :=
  match op with
  | ShiftLeft w => Some (Reading w None (scale (Z.shiftl 1 (Z.land value 63)) (congruent w a)))
  | ShiftRight s w =>
      Some (Reading w (Some s) (quotient (number s w a) (power_of_two (Z.land value 63))))
  | And w => option_map (Reading w (Some Unsigned)) (under_mask w t a (wrap w value))
  | Xor w =>
      option_map
        (fun common => Reading w (Some Unsigned)
           (add_constant (wrap w value) (add (number Unsigned w a) (scale (-2) common))))
        (under_mask w t a (wrap w value))
  | Or w =>
      option_map
        (fun common => Reading w (Some Unsigned)
           (add_constant (wrap w value) (subtract (number Unsigned w a) common)))
        (under_mask w t a (wrap w value))
  | Divide s w =>
      match interpret s w value with
      | Zpos divisor => Some (Reading w (Some s) (truncated_quotient s w (number s w a) divisor))
      | Zneg divisor =>
          Some (Reading w None (negate (truncated_quotient s w (number s w a) divisor)))
      | Z0 => None
      end
  | Remainder s w =>
      match interpret s w value with
      | Zpos divisor | Zneg divisor =>
          let dividend := number s w a in
          Some (Reading w (Some s)
                  (add dividend (scale (Zneg divisor) (truncated_quotient s w dividend divisor))))
      | Z0 => None
      end
  | Equal _ =>
      if (value =? 0) &&& is_boolean t
      then Some (Reading W32 (Some Unsigned) (add_constant 1 (negate (exact a)))) else None
  | _ => None
  end.

Definition binary_reading (op : binary) (t u : term) (a b : reading) : option reading :=
  match op with
  | Add w => Some (Reading w None (add (congruent w a) (congruent w b)))
  | Subtract w => Some (Reading w None (difference w a b))
  | Multiply w => Some (Reading w None (multiply (congruent w a) (congruent w b)))
  | MultiplyHigh s =>
      Some (Reading W32 (Some s)
              (quotient (multiply (number s W32 a) (number s W32 b)) (word_count W32)))
  | Remainder s W32 =>
      Some (Reading W32 None
              (subtract (congruent W32 a)
                 (multiply (of_atom (Word (Apply2 (Divide s W32) t u))) (congruent W32 b))))
  | Or W32 =>
      Some (Reading W32 (Some Unsigned)
              (subtract (add (number Unsigned W32 a) (number Unsigned W32 b))
                 (of_atom (Word (Apply2 (And W32) t u)))))
  | Equal w => Some (Reading W32 (Some Unsigned) (are_equal w a b))
  | Less s w =>
      Some (Reading W32 (Some Unsigned) (is_negative w (subtract (number s w a) (number s w b))))
  | Pair =>
      Some (Reading W64 (Some Unsigned)
              (add (scale (Zpos (word_count W32)) (number Unsigned W32 a)) (number Unsigned W32 b)))
  | _ => None
  end.

Section Reading.
  (** How unknown 32-bit words are read. Either is right; the one that the problem's comparisons
      use leaves fewer cases. *)
  Context (view : signedness).

  (** Readings that take the place of the usual ones, to show a known range or to hide detail. *)
  Context (special : list (term * reading)).

  Definition viewed (t : term) : atom := match view with Signed => SignedWord t | Unsigned => Word t end.

  (** An unknown of 64 bits is two of 32. *)
  Definition unknown (t : term) : reading :=
    match term_width t with
    | W64 =>
        Reading W64 (Some view)
          (add (Plus (Zpos (word_count W32)) (viewed (Apply1 High t)) (Constant 0))
             (of_atom (Word (Apply1 Low t))))
    | W32 =>
        if match t with Name _ | Fetch Size4 _ _ => true | _ => false end
        then Reading W32 (Some view) (of_atom (viewed t))
        else Reading W32 (Some Unsigned) (of_atom (Word t))
    end.

  Definition or_unknown (t : term) (attempt : option reading) : reading :=
    match find (fun entry => same_term t (fst entry)) special, attempt with
    | Some (_, r), _ | None, Some r => r
    | None, None => unknown t
    end.

  Fixpoint read_term (t : term) : reading :=
    or_unknown t
      match t with
      | Literal value => Some (Reading (term_width t) (Some Unsigned) (Constant (wrap64 value)))
      | Apply1 op a => unary_reading op (read_term a)
      | Apply2 op a b =>
          let ra := read_term a in
          match match as_literal b with Some value => reading_by_literal op a ra value | None => None end with
          | None => binary_reading op a b ra (read_term b)
          | found => found
          end
      | _ => None
      end.
End Reading.

Definition read_plainly (t : term) : reading := read_term Unsigned [] t.

Definition common_width (a b : term) : width := if is_narrow a &&& is_narrow b then W32 else W64.

Fixpoint coefficient_of (a : atom) (p : sum) : Z :=
  match p with
  | Constant _ => 0
  | Plus k b rest => if same_atom a b then k else coefficient_of a rest
  end.

Fixpoint cancelling_factor (zero p : sum) : Z :=
  match zero with
  | Constant _ => 0
  | Plus k a rest => if Z.abs k =? 1 then - k * coefficient_of a p else cancelling_factor rest p
  end.

(** Removes from [p] the first atom that [zero] has with the coefficient 1 or -1, by adding a
    multiple of [zero]. *)
Definition cancel (zero p : sum) : sum := add p (scale (cancelling_factor zero p) zero).

(** Gaussian elimination: [reduce] has cancelled the pivots of the earlier equations. *)
Fixpoint reduce_by (zeros : list sum) (reduce : sum -> sum) : sum -> sum :=
  match zeros with
  | [] => reduce
  | zero :: rest => let reduced := reduce zero in reduce_by rest (fun p => cancel reduced (reduce p))
  end.

(** Whether [a = b] as polynomials modulo their width, given the hypotheses. *)
Definition same_polynomial (hypotheses : list equation) (a b : term) : bool :=
  let w := common_width a b in
  let gap '(t, u) := difference w (read_plainly t) (read_plainly u) in
  vanishes (word_count w) (reduce_by (map gap hypotheses) (fun p => p) (gap (a, b))).

(** [b - a] modulo [2 ^ 32], if it is a constant. *)
Definition distance (a b : term) : option Z :=
  option_map wrap32
    (residue (word_count W32) (difference W32 (read_plainly b) (read_plainly a))).
