(** Carries one function through the four checkers. *)

From Coq Require Import String.
From Vouch Require Import Spec.Result Spec.Sexp Spec.Clight.Linking Checker.Flat.Syntax Checker.Flat.Reader.
From Vouch Require Import Checker.Simulation.Certificate.
From Vouch Require Checker.Lowering.Statements Checker.Simulation.Walk.
From Vouch Require Checker.Rewriting.Reader Checker.Rewriting.Check Checker.Lifting.Check.

(** A function's part of the certificate, not yet read. *)
Record evidence : Type := { unit_symbols : symbols; evidence_items : list sexp }.

Record translation : Type := {
  lowered : function;
  lifted : function;
  lifting_hints : Lifting.Hints.hints
}.

Section Function.
  Context (p : linked_program) (places : Lowering.Sites.global_places).
  Context (view : Lifting.Instructions.executable_view) (start : Z) (address_of : symbols).

  Let i : image := Lifting.Instructions.loaded_image view.

  Definition by_number (l : label) : message := [Text "label "; Decimal (Zpos l)].

  Definition by_address (l : label) : message :=
    [Hexadecimal (Z.max start (Lifting.Instructions.address_at start l))].

  Definition simulate (locate : label -> message) (source target : function) (item : sexp) : result unit :=
    do hints <- read_simulation address_of item; Walk.check_simulation i locate source target hints.

  Fixpoint check_rounds (round : Z) (current : function) (items : list sexp)
      : result (function * Lifting.Hints.hints) :=
    match items with
    | [simulation; lifting] =>
        do hints <- (explain [Text "lifting: "] in Lifting.Hints.read_lifting lifting);
        do last <- (explain [Text "lifting: "] in Lifting.Check.lift_function view start hints);
        do _ <- (explain [Text "machine code: "] in simulate by_address current last simulation);
        Ok (last, hints)
    | simulation :: rewriting :: rest =>
        do (before, after) <-
          (explain [Text "rewriting "; Decimal round; Text ": "] in
           do annotated <- Rewriting.Reader.read_rewriting address_of rewriting;
           Rewriting.Check.check_rewriting i (frame_size current) annotated);
        do _ <- (explain [Text "simulation "; Decimal round; Text ": "] in
                 simulate by_number current before simulation);
        check_rounds (round + 1) after rest
    | _ => Error [Text "the certificate stops before the machine code"]
    end.

  Definition translate (self : block) (s : scope) (f : procedure) (items : list sexp) : result translation :=
    match items with
    | lowering :: rest =>
        do first <- (explain [Text "lowering: "] in
                     do hints <- Lowering.Hints.read_lowering lowering;
                     Lowering.Statements.lower_function p places self s f hints);
        do (last, hints) <- check_rounds 1 first rest;
        Ok {| lowered := first; lifted := last; lifting_hints := hints |}
    | [] => Error [Text "the certificate is empty"]
    end.
End Function.
