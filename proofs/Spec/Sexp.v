(** The s-expression reader.

    A number is decimal, perhaps after a minus sign. A quoted string has no escapes. Any other run
    of characters up to white space, a bracket or a quote is a symbol. *)

From Coq Require Import String Ascii.
From Vouch Require Import Spec.Words Spec.Result.

Inductive sexp : Set :=
| Number (value : Z)
| Symbol (name : string)
| Items (items : list sexp).

(** The token being read. Characters are kept last first. *)
Inductive token : Set :=
| Between
| Minus
| Digits (negative : bool) (value : N)
| Letters (reversed : string)
| Quoted (reversed : string).

Record reader : Set := {
  pending : token;
  (** The items of the innermost open list, last first. *)
  innermost : list sexp;
  (** Those of the lists around it. *)
  enclosing : list (list sexp)
}.

Fixpoint reverse_onto (reversed done : string) : string :=
  match reversed with EmptyString => done | String c rest => reverse_onto rest (String c done) end.

Definition finish_token (t : token) (items : list sexp) : list sexp :=
  match t with
  | Between => items
  | Minus => Symbol "-" :: items
  | Digits negative value => Number (if negative then - Z.of_N value else Z.of_N value) :: items
  | Letters reversed | Quoted reversed => Symbol (reverse_onto reversed "") :: items
  end.

Inductive character : Set := Space | Open | Close | Quote | Dash | Digit (value : N) | Other.

Definition classify (c : ascii) : character :=
  let is := Ascii.eqb c in
  if is " "%char then Space else if is "("%char then Open else if is ")"%char then Close
  else if is "0"%char then Digit 0 else if is "1"%char then Digit 1
  else if is "2"%char then Digit 2 else if is "3"%char then Digit 3
  else if is "4"%char then Digit 4 else if is "5"%char then Digit 5
  else if is "6"%char then Digit 6 else if is "7"%char then Digit 7
  else if is "8"%char then Digit 8 else if is "9"%char then Digit 9
  else if is "-"%char then Dash else if is """"%char then Quote
  else if is "010"%char || is "013"%char || is "009"%char || is "012"%char then Space
  else Other.

(** No number in a bundle needs more than 64 bits, and a longer one would be slow to read. *)
Definition largest_number : N := 0xFFFFFFFFFFFFFFFF.

Fixpoint read_text (text : string) (t : token) (items : list sexp) (outer : list (list sexp))
    : result reader :=
  match text with
  | EmptyString => Ok {| pending := t; innermost := items; enclosing := outer |}
  | String c rest =>
      match t, classify c with
      | Quoted _, Quote => read_text rest Between (finish_token t items) outer
      | Quoted reversed, _ => read_text rest (Quoted (String c reversed)) items outer
      | _, Space => read_text rest Between (finish_token t items) outer
      | _, Quote => read_text rest (Quoted "") (finish_token t items) outer
      | _, Open => read_text rest Between [] (finish_token t items :: outer)
      | _, Close =>
          match outer with
          | [] => Error [Text "a closing bracket has no opening one"]
          | parent :: ancestors =>
              read_text rest Between (Items (rev' (finish_token t items)) :: parent) ancestors
          end
      | Between, Dash => read_text rest Minus items outer
      | Between, Digit d => read_text rest (Digits false d) items outer
      | Minus, Digit d => read_text rest (Digits true d) items outer
      | Digits negative value, Digit d =>
          let longer := (10 * value + d)%N in
          require (longer <=? largest_number)%N else [Text "a number is too large"];
          read_text rest (Digits negative longer) items outer
      | Digits _ _, _ => Error [Text "a number runs into a letter"]
      | Between, _ => read_text rest (Letters (String c "")) items outer
      | Minus, _ => read_text rest (Letters (String c "-")) items outer
      | Letters reversed, _ => read_text rest (Letters (String c reversed)) items outer
      end
  end.

(** A file's text, in pieces so that none is very long. *)
Definition text : Set := list string.

Fixpoint read_pieces (pieces : text) (r : reader) : result sexp :=
  match pieces with
  | piece :: rest =>
      do next <- read_text piece (pending r) (innermost r) (enclosing r); read_pieces rest next
  | [] =>
      match pending r, innermost r, enclosing r with
      | Between, [only], [] => Ok only
      | Between, [], [] => Error [Text "the file is empty"]
      | _, _, [] => Error [Text "the file is not one bracketed expression"]
      | _, _, _ => Error [Text "the file ends inside an expression"]
      end
  end.

Definition read_sexp (pieces : text) : result sexp :=
  read_pieces pieces {| pending := Between; innermost := []; enclosing := [] |}.

(** * Taking an expression apart *)

Definition expected {A : Type} (what : string) : result A := Error [Text "expected "; Text what].

Definition as_number (s : sexp) : result Z :=
  match s with Number value => Ok value | _ => expected "a number" end.

Definition as_positive (s : sexp) : result positive :=
  match s with Number (Zpos value) => Ok value | _ => expected "a positive number" end.

Definition as_symbol (s : sexp) : result string :=
  match s with Symbol name => Ok name | _ => expected "a symbol" end.

Definition as_list {A : Type} (item : sexp -> result A) (s : sexp) : result (list A) :=
  match s with Items items => map_result item items | _ => expected "a list" end.

(** The items of [(tag item ...)]. *)
Definition as_form (tag : string) (s : sexp) : result (list sexp) :=
  match s with
  | Items (Symbol name :: items) => if String.eqb name tag then Ok items else expected tag
  | _ => expected tag
  end.

(** What a table gives for a keyword. *)
Fixpoint keyword {A : Type} (table : list (string * A)) (name : string) : option A :=
  match table with
  | [] => None
  | (key, value) :: rest => if String.eqb key name then Some value else keyword rest name
  end.
