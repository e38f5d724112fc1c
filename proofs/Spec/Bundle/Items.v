(** What the readers of source.sexp and machine.sexp share. *)

From Coq Require Import String Ascii.
From Vouch Require Import Spec.Words Spec.Result Spec.Sexp.

Definition format_version : Z := 1.

(** The items of [(tag VERSION item ...)]. *)
Definition as_file (tag : string) (s : sexp) : result (list sexp) :=
  do items <- as_form tag s;
  match items with
  | Number version :: rest =>
      require version =? format_version
      else [Text "format version "; Decimal version; Text " is not known to this checker"];
      Ok rest
  | _ => expected "a format version"
  end.

Section Each.
  Context {A B : Type} (read : A -> result B).

  Fixpoint read_onto (items : list A) (done : list B) : result (list B) :=
    match items with
    | [] => Ok (rev' done)
    | item :: rest => do value <- read item; read_onto rest (value :: done)
    end.

  (** Reads each item, in constant stack: a list may have millions. *)
  Definition read_each (items : list A) : result (list B) := read_onto items [].
End Each.

Definition as_each {A : Type} (read : sexp -> result A) (s : sexp) : result (list A) :=
  match s with Items items => read_each read items | _ => expected "a list" end.

Definition as_each_of {A : Type} (tag : string) (read : sexp -> result A) (s : sexp)
    : result (list A) :=
  do items <- as_form tag s; read_each read items.

Definition as_below (limit : Z) (s : sexp) : result Z :=
  do number <- as_number s;
  require (0 <=? number) && (number <? limit)
  else [Text "expected a number below "; Decimal limit; Text ", not "; Decimal number];
  Ok number.

Definition as_byte : sexp -> result Z := as_below 0x100.
Definition as_word : sexp -> result Z := as_below 0x100000000.

Definition as_keyword {A : Type} (what : string) (table : list (string * A)) (s : sexp)
    : result A :=
  match s with
  | Symbol name => match keyword table name with Some value => Ok value | None => expected what end
  | _ => expected what
  end.

Definition hexadecimal_digit (c : ascii) : result N :=
  let code := N_of_ascii c in
  if ((48 <=? code) && (code <=? 57))%N then Ok (code - 48)%N
  else if ((65 <=? code) && (code <=? 70))%N then Ok (code - 55)%N
  else expected "a hexadecimal digit".

(** Replaces each [%XX] by its byte. Names are printed in verdicts, so control characters are
    refused. *)
Fixpoint decode_name (encoded reversed : string) : result string :=
  let add (c : ascii) : result string :=
    require (32 <=? N_of_ascii c)%N else [Text "a name holds a control character"];
    Ok (String c reversed) in
  match encoded with
  | EmptyString => Ok (reverse_onto reversed "")
  | String c rest =>
      if Ascii.eqb c "%" then
        match rest with
        | String first (String second after) =>
            do high <- hexadecimal_digit first; do low <- hexadecimal_digit second;
            do longer <- add (ascii_of_N (16 * high + low)); decode_name after longer
        | _ => expected "two digits after %"
        end
      else do longer <- add c; decode_name rest longer
  end.

Definition as_name (s : sexp) : result string := do encoded <- as_symbol s; decode_name encoded "".
