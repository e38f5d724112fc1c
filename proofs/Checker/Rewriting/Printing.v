(** Shows terms in messages, in the notation of certificates. *)

From Coq Require Import String.
From Vouch Require Import Spec.Result Checker.Flat.Reader Checker.Prover.Term.

Definition name_in {A : Type} (same : forall a b : A, {a = b} + {a <> b}) (names : list (string * A))
    (op : A) : fragment :=
  match find (fun entry => if same op (snd entry) then true else false) names with
  | Some (name, _) => Text name
  | None => Text "?"
  end.

(** A load shows its moment where a certificate has its region. *)
Fixpoint show_term (t : term) : message :=
  match t with
  | Literal value => [Text "("; Decimal value; Text ")"]
  | Name x => [Decimal (Zpos x)]
  | FrameBase => [Text "frame"]
  | IncomingBase => [Text "incoming"]
  | Apply1 op a => [Text "("; name_in unary_eq_dec unary_names op; Text " "] ++ show_term a ++ [Text ")"]
  | Apply2 op a b =>
      [Text "("; name_in binary_eq_dec binary_names op; Text " "]
      ++ show_term a ++ [Text " "] ++ show_term b ++ [Text ")"]
  | Fetch s time address =>
      [Text "(load "; Decimal (size_bytes s); Text " memory-"; Decimal (Zpos time); Text " "]
      ++ show_term address ++ [Text ")"]
  end.

Definition show_equation (e : equation) : message := show_term (fst e) ++ [Text " = "] ++ show_term (snd e).

Definition show_goal (hypotheses : list equation) (a b : term) : message :=
  Text "cannot prove " :: show_equation (a, b)
  ++ flat_map (fun hypothesis => Text ", given " :: show_equation hypothesis) hypotheses.
