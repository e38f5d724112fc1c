(** Reads source.sexp, whose grammar is in export/source.md.

    The file numbers things from 0, and Clight from 1. Each [_] in a pattern is a position, a note
    or a name that has no bearing on what the program does. *)

From Coq Require Import String.
From Vouch Require Import Spec.Result Spec.Sexp Spec.Bundle.Items Spec.Clight.Syntax.

Local Notation "tag 'is' word" := (String.eqb tag word%string) (at level 70).

Definition as_index (s : sexp) : result positive := do index <- as_word s; Ok (Z.to_pos (index + 1)).

(** A bit pattern. The file has negative numbers for those with bit 63 set. *)
Definition as_bits (s : sexp) : result Z :=
  do number <- as_number s; Ok (if number <? 0 then wrap64 number else number).

Definition as_pair (read : sexp -> result Z) (s : sexp) : result (Z * Z) :=
  match s with
  | Items [first; second] => do a <- read first; do b <- read second; Ok (a, b)
  | _ => expected "two numbers"
  end.

(** * Types *)

Definition basic_types : list (string * type) :=
  [("void", TVoid); ("bool", TBool); ("f32", TSingle); ("f64", TDouble);
   ("i8", TInt Size1 Signed); ("u8", TInt Size1 Unsigned);
   ("i16", TInt Size2 Signed); ("u16", TInt Size2 Unsigned);
   ("i32", TInt Size4 Signed); ("u32", TInt Size4 Unsigned);
   ("i64", TInt Size8 Signed); ("u64", TInt Size8 Unsigned)]%string.

Definition as_type (types : PositiveMap.t type) (s : sexp) : result type :=
  do index <- as_index s;
  obtain t <- PositiveMap.find index types else [Text "expected the number of an earlier type"];
  Ok t.

Definition read_type (types : PositiveMap.t type) (s : sexp) : result type :=
  match s with
  | Items (Symbol tag :: first :: rest) =>
      if (tag is "function") || (tag is "variadic") then
        do returned <- as_type types first; do taken <- read_each (as_type types) rest;
        Ok (TFunction returned taken (tag is "variadic"))
      else
        match rest with
        | [] =>
            if tag is "pointer" then do target <- as_type types first; Ok (TPointer target)
            else if tag is "composite" then do id <- as_index first; Ok (TComposite id)
            else expected "a type"
        | [number] =>
            if tag is "array" then
              do element <- as_type types first; do count <- as_word number;
              Ok (TArray element count)
            else expected "a type"
        | _ => expected "a type"
        end
  | _ => as_keyword "a type" basic_types s
  end.

Fixpoint read_types (items : list sexp) (next : positive) (types : PositiveMap.t type)
    : result (PositiveMap.t type) :=
  match items with
  | [] => Ok types
  | item :: rest =>
      do t <- read_type types item; read_types rest (Pos.succ next) (PositiveMap.add next t types)
  end.

Definition placements : list (string * (Z -> member_placement)) :=
  [("whole", Whole); ("bits", Bits); ("packed", PackedBits)]%string.

Definition unary_operators : list (string * unary_operator) :=
  [("not", ONot); ("complement", OComplement); ("neg", ONegate); ("abs", OAbsolute);
   ("clz", OLeadingZeros)]%string.

Definition binary_operators : list (string * binary_operator) :=
  [("add", OAdd); ("sub", OSubtract); ("mul", OMultiply); ("div", ODivide); ("rem", ORemainder);
   ("and", OAnd); ("or", OOr); ("xor", OXor); ("shl", OShiftLeft); ("shr", OShiftRight);
   ("eq", OCompare REqual); ("ne", OCompare RNotEqual);
   ("lt", OCompare RLess); ("le", OCompare RLessEqual);
   ("gt", OCompare RGreater); ("ge", OCompare RGreaterEqual)]%string.

Definition linkages : list (string * linkage) :=
  [("internal", Internal); ("external", External); ("weak", Weak)]%string.

(** The same as [sequence], in constant stack. *)
Definition long_sequence (statements : list statement) : statement :=
  match rev' statements with
  | [] => SSkip
  | last :: earlier => fold_left (fun rest first => SSequence first rest) earlier last
  end.

Section Unit.
  Context (types : PositiveMap.t type).

  Definition read_member (s : sexp) : result member :=
    match s with
    | Items [tag; _; ty; number] =>
        do placed <- as_keyword "whole, bits or packed" placements tag;
        do t <- as_type types ty; do n <- as_word number;
        Ok {| member_type := t; member_placed := placed n |}
    | _ => expected "a member"
    end.

  Definition read_composite (s : sexp) : result composite :=
    match s with
    | Items (tag :: _ :: alignment :: items) =>
        do union <- as_keyword "struct or union" [("struct", false); ("union", true)]%string tag;
        do aligned <- as_word alignment; do all <- read_each read_member items;
        Ok {| is_union := union; members := all; composite_alignment := aligned |}
    | _ => expected "a struct or union"
    end.

  (** * Expressions and statements *)

  Fixpoint read_expression (s : sexp) : result expression :=
    match s with
    | Items (Symbol tag :: ty :: operands) =>
        do t <- as_type types ty;
        match operands with
        | [only] =>
            if tag is "temp" then do x <- as_index only; Ok (ETemp x t)
            else if tag is "const" then do bits <- as_bits only; Ok (EConstant bits t)
            else if tag is "local" then do x <- as_index only; Ok (ELocal x t)
            else if tag is "global" then do x <- as_index only; Ok (EGlobal x t)
            else
              do a <- read_expression only;
              if tag is "cast" then Ok (ECast a t)
              else if tag is "deref" then Ok (EDeref a t)
              else if tag is "address" then Ok (EAddressOf a t)
              else if tag is "unaligned" then Ok (EUnaligned a t)
              else
                do op <- as_keyword "a unary operator" unary_operators (Symbol tag);
                Ok (EUnary op a t)
        | [first; second] =>
            do a <- read_expression first;
            if tag is "field" then do index <- as_index second; Ok (EField a index t)
            else
              do op <- as_keyword "a binary operator" binary_operators (Symbol tag);
              do b <- read_expression second; Ok (EBinary op a b t)
        | [first; second; third] =>
            if tag is "cond" then
              do condition <- read_expression first;
              do yes <- read_expression second; do no <- read_expression third;
              Ok (EConditional condition yes no t)
            else expected "an expression"
        | _ => expected "an expression"
        end
    | _ => expected "an expression"
    end.

  (** A statement that holds no other. *)
  Definition read_simple_statement (tag : string) (operands : list sexp) : result statement :=
    match operands with
    | [] =>
        as_keyword "a statement"
          [("break", SBreak); ("continue", SContinue); ("return", SReturn None)]%string (Symbol tag)
    | [only] =>
        if tag is "return" then do a <- read_expression only; Ok (SReturn (Some a))
        else if tag is "label" then do name <- as_index only; Ok (SLabel name)
        else if tag is "goto" then do name <- as_index only; Ok (SGoto name)
        else expected "a statement"
    | [first; second] =>
        do b <- read_expression second;
        if tag is "set" then do x <- as_index first; Ok (SSet x b)
        else if tag is "assign" then do a <- read_expression first; Ok (SAssign a b)
        else if tag is "volatile-load" then do x <- as_index first; Ok (SVolatileLoad x b)
        else if tag is "volatile-store" then do a <- read_expression first; Ok (SVolatileStore a b)
        else expected "a statement"
    | _ => expected "a statement"
    end.

  Definition read_call (operands : list sexp) : result statement :=
    match operands with
    | destination :: callee :: arguments =>
        do x <-
          match destination with
          | Items [] => Ok None
          | Items [temp] => do x <- as_index temp; Ok (Some x)
          | _ => expected "() or (TEMP)"
          end;
        do f <- read_expression callee; do values <- read_each read_expression arguments;
        Ok (SCall x f values)
    | _ => expected "a call"
    end.

  Fixpoint read_statement (s : sexp) : result statement :=
    (** A case, waiting for those after it. *)
    let read_case (c : sexp) : result (cases -> cases) :=
      match c with
      | Items [tag; ranges; body] =>
          do default <- as_keyword "a case" [("case", false); ("default", true)]%string tag;
          do all <- as_each (as_pair as_bits) ranges; do arm <- read_statement body;
          Ok (Case all default arm)
      | _ => expected "a case"
      end in
    match s with
    | Items (Symbol tag :: _ :: operands) =>
        if tag is "seq" then do all <- read_each read_statement operands; Ok (long_sequence all)
        else if tag is "call" then read_call operands
        else if tag is "if" then
          match operands with
          | [first; second; third] =>
              do condition <- read_expression first;
              do yes <- read_statement second; do no <- read_statement third;
              Ok (SIf condition yes no)
          | _ => expected "a condition and two arms"
          end
        else if tag is "loop" then
          match operands with
          | [first; second] =>
              do body <- read_statement first; do latch <- read_statement second;
              Ok (SLoop body latch)
          | _ => expected "a body and a step"
          end
        else if tag is "switch" then
          match operands with
          | first :: rest =>
              do selector <- read_expression first; do arms <- read_each read_case rest;
              Ok (SSwitch selector (fold_left (fun later arm => arm later) (rev' arms) NoCases))
          | [] => expected "a selector"
          end
        else read_simple_statement tag operands
    | _ => expected "a statement"
    end.

  (** * Definitions *)

  Definition read_temp (s : sexp) : result type :=
    match s with Items [_; ty] => as_type types ty | _ => expected "(NAME TYPE)" end.

  Definition read_local (s : sexp) : result local_variable :=
    match s with
    | Items [_; ty; alignment] =>
        do t <- as_type types ty; do aligned <- as_word alignment;
        Ok {| local_type := t; local_alignment := aligned |}
    | _ => expected "(NAME TYPE ALIGNMENT)"
    end.

  Definition read_variadic (s : sexp) : result (option variadic_areas) :=
    match s with
    | Items [] => Ok None
    | Items [local; temp] =>
        do registers <- as_index local; do overflow <- as_index temp;
        Ok (Some {| register_area := registers; overflow_pointer := overflow |})
    | _ => expected "() or (LOCAL TEMP)"
    end.

  Definition read_procedure (parts : list sexp) : result procedure :=
    match parts with
    | [returned; taken; areas; temps; variables; _; _; body] =>
        do t <- as_type types returned;
        do names <- as_each as_index taken;
        do more <- read_variadic areas;
        do all_temps <- as_each_of "temps" read_temp temps;
        do all_locals <- as_each_of "locals" read_local variables;
        do code <- read_statement body;
        Ok {| result_type := t; parameters := names; variadic := more;
              temp_types := numbered all_temps; locals := all_locals; procedure_body := code |}
    | _ => expected "the eight parts of a function"
    end.

  Definition read_initializer (s : sexp) : result initializer :=
    match s with
    | Items (Symbol tag :: operands) =>
        if tag is "bytes" then do bytes <- read_each as_byte operands; Ok (IBytes bytes)
        else
          match operands, tag is "zeros", tag is "address" with
          | [number], true, _ => do count <- as_word number; Ok (IZeros count)
          | [target; number], _, true =>
              do x <- as_index target; do offset <- as_word number; Ok (IAddress x offset)
          | _, _, _ => expected "bytes, zeros or an address"
          end
    | _ => expected "bytes, zeros or an address"
    end.

  Definition read_definition (s : sexp) : result definition :=
    match s with
    | Items (Symbol tag :: first :: rest) =>
        if tag is "function" then do f <- read_procedure (first :: rest); Ok (DefinesProcedure f)
        else
          do constant <- as_keyword "a definition" [("constant", true); ("variable", false)]%string
                           (Symbol tag);
          do ranges <- as_each (as_pair as_word) first; do runs <- read_each read_initializer rest;
          Ok (DefinesObject
                {| initializers := runs; is_constant := constant; volatile_ranges := ranges |})
    | _ => as_keyword "a definition" [("undefined"%string, Declared)] s
    end.

  Definition read_global (s : sexp) : result global :=
    do parts <- as_form "global" s;
    match parts with
    | [encoded; _; visibility; alignment; _; body] =>
        do name <- as_name encoded;
        explain [Text "in "; Text name; Text ": "] in
        do linked <- as_keyword "a linkage" linkages visibility;
        do aligned <- as_word alignment; do defined <- read_definition body;
        Ok {| global_name := name; global_linkage := linked; global_alignment := aligned;
              global_definition := defined |}
    | _ => expected "(global NAME TYPE LINKAGE ALIGNMENT NOTES DEFINITION)"
    end.
End Unit.

Definition read_unit (s : sexp) : result translation_unit :=
  do parts <- as_form "unit" s;
  match parts with
  | [_; type_list; composite_list; global_list] =>
      do type_items <- as_form "types" type_list;
      do types <- read_types type_items 1 (PositiveMap.empty type);
      do all_composites <- as_each_of "composites" (read_composite types) composite_list;
      do all_globals <- as_each_of "globals" (read_global types) global_list;
      Ok {| composites := all_composites; globals := all_globals |}
  | _ => expected "(unit FILES TYPES COMPOSITES GLOBALS)"
  end.

Definition read_source (s : sexp) : result (list translation_unit) :=
  explain [Text "source.sexp: "] in do units <- as_file "source" s; read_each read_unit units.
