(** Finds what the two sides of a goal have in common, so that the rest of it is small. Nothing
    here needs to be right: each guess is checked, or harmless. *)

From Vouch Require Import Checker.Prover.Term.

(** The value of a term at one arbitrary point, which tells most different terms apart. *)
Fixpoint sample (t : term) : Z :=
  match t with
  | Literal value => wrap64 value
  | Name x => wrap (var_width x) (Zpos x * 0x9E3779B97F4A7C15 + 0x5555555555555551)
  | FrameBase => 0x7A5C3E18
  | IncomingBase => 0x6B4D2F08
  | Apply1 op a => unary_value op (sample a)
  | Apply2 op a b => binary_value op (sample a) (sample b)
  | Fetch s _ address => wrap_size s (sample address * 0x85EBCA6B + 0xC2B2AE3D27D4EB4F)
  end.

Fixpoint subterms (t : term) (found : list term) : list term :=
  let inner :=
    match t with
    | Apply1 _ a | Fetch _ _ a => subterms a found
    | Apply2 _ a b => subterms a (subterms b found)
    | _ => found
    end in
  if any (same_term t) inner then inner else t :: inner.

Definition is_compound (t : term) : bool :=
  match t with Apply1 _ _ | Apply2 _ _ _ | Fetch _ _ _ => true | _ => false end.

(** Each subterm with its sample, innermost first. *)
Definition samples (t : term) : list (term * Z) := rev' (map (fun u => (u, sample u)) (subterms t [])).

(** A spelling of [t] from among [others], if one is equal to it. *)
Definition respell (equal : term -> term -> bool) (others : list (term * Z)) (t : term) : term :=
  if is_compound t &&& negb (any (fun other => same_term t (fst other)) others) then
    let value := sample t in
    match find (fun other => (snd other =? value) &&& equal (fst other) t) others with
    | Some (spelling, _) => spelling
    | None => t
    end
  else t.

(** The largest operations in [t] that are among [others]. Conditions are left out, since what
    matters is mostly how they bear on each other. *)
Fixpoint shared_words (others : list term) (t : term) : list term :=
  match t with
  | Apply1 _ a => if any (same_term t) others then [t] else shared_words others a
  | Apply2 _ a b =>
      if negb (is_boolean t) &&& any (same_term t) others then [t]
      else shared_words others a ++ shared_words others b
  | _ => []
  end.
