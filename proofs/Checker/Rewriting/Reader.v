(** Reads the REWRITING item of a certificate. The grammar is in export/rewriting.md. *)

From Coq Require Import String.
From Vouch Require Import Spec.Result Spec.Sexp Checker.Flat.Reader Checker.Rewriting.Syntax.
Local Open Scope string_scope.

(** Versions are counted in unary, so a wild one is refused. *)
Definition read_version (s : sexp) : result nat :=
  do number <- as_number s;
  require in_range 0 10000 number else [Text "no such version: "; Decimal number];
  Ok (Z.to_nat number).

Definition read_citation (s : sexp) : result citation :=
  match s with
  | Number (Zpos x) => Ok (Fact (definition_key x) 0 0)
  | Number (Zneg name) => Ok (Fact (name_key name) 0 0)
  | Items [Number (Zpos x); number] => do v <- read_version number; Ok (Fact (definition_key x) 0 v)
  | Items [Number (Zneg name); address; value] =>
      do va <- read_version address; do vv <- read_version value; Ok (Fact (name_key name) va vv)
  | Items (Symbol tag :: Number (Zpos subject) :: rest) =>
      if tag =? "soon" then do through <- map_result as_positive rest; Ok (Soon subject through)
      else
        match rest with
        | [number] =>
            do v <- read_version number;
            if tag =? "if" then Ok (Fact (branch_key subject) 0 v)
            else if tag =? "arg" then Ok (Argument subject v) else expected "a fact"
        | _ => expected "a fact"
        end
  | _ => expected "a fact"
  end.

Definition read_dominator (s : sexp) : result (option point) :=
  match s with
  | Number 0 => Ok (Some root_point)
  | Number (Zpos l) => Ok (Some (end_point l))
  | Items [Symbol arm; Number (Zpos l)] =>
      obtain taken <- keyword [("yes", true); ("no", false)] arm else [Text "expected yes or no"];
      Ok (Some (arm_point l taken))
  | Symbol name => if name =? "dead" then Ok None else expected "a dominator"
  | _ => expected "a dominator"
  end.

(** The items after [tag], if the first is that symbol. *)
Definition after_tag (tag : string) (items : list sexp) : option (list sexp) :=
  match items with
  | Symbol name :: rest => if name =? tag then Some rest else None
  | _ => None
  end.

Section Reading.
  Context (address_of : symbols).

  Definition read_step (negating : bool) (items : list sexp) : result step :=
    match items with
    | e :: facts =>
        do new <- read_expr address_of e; do cited <- map_result read_citation facts;
        Ok {| negates := negating; replacement := new; grounds := cited |}
    | [] => expected "a step"
    end.

  Definition read_plain_step (s : sexp) : result step :=
    match s with Items items => read_step false items | _ => expected "a step" end.

  Definition read_test (s : sexp) : result step :=
    match s with
    | Items items =>
        match after_tag "not" items with Some rest => read_step true rest | None => read_step false items end
    | _ => expected "a step"
    end.

  Definition read_history (one_step : sexp -> result step) (items : list sexp) : result operand :=
    match items with
    | e :: later =>
        do original <- read_expr address_of e; do history <- map_result one_step later;
        Ok {| first := original; steps := history |}
    | [] => expected "an expression"
    end.

  Definition read_operand (s : sexp) : result operand :=
    read_history read_plain_step
      match match s with Items items => after_tag "=" items | _ => None end with
      | Some history => history
      | None => [s]
      end.

  Definition read_register (s : sexp) : result (var * operand) :=
    match s with
    | Items [Number (Zpos x); value] => do o <- read_operand value; Ok (x, o)
    | _ => expected "a variable and an operand"
    end.

  Definition read_claim (s : sexp) : result claim :=
    match s with
    | Items [Number (Zpos name); a] =>
        do e <- read_expr address_of a;
        Ok {| claim_name := name; claim_left := zero_check e; claim_right := Const 0 |}
    | Items [Number (Zpos name); a; b] =>
        do ea <- read_expr address_of a; do eb <- read_expr address_of b;
        Ok {| claim_name := name; claim_left := ea; claim_right := eb |}
    | _ => expected "a claim"
    end.

  Definition read_store (items : list sexp) : result instruction :=
    match items with
    | [Number name; bytes; where_; address; value] =>
        do s <- read_size bytes; do r <- read_region address_of where_;
        do oa <- read_operand address; do ov <- read_operand value;
        Ok (Put (match name with Zpos n => Some n | _ => None end) s r oa ov)
    | _ => expected "a name, a size, a region and two operands"
    end.

  Definition read_call (items : list sexp) : result instruction :=
    match items with
    | [callee; registers; stack] =>
        do oc <- read_operand callee; do passed <- as_list read_register registers;
        do words <- as_list read_operand stack; Ok (Invoke oc passed words)
    | _ => expected "a callee, registers and stack words"
    end.

  Definition read_safe (items : list sexp) : result instruction :=
    match items with
    | facts :: Number (Zpos x) :: history =>
        do cited <- as_list read_citation facts; do value <- read_history read_plain_step history;
        Ok (Define x cited value)
    | _ => expected "facts and a definition"
    end.

  Definition read_lemma (items : list sexp) : result instruction :=
    match items with
    | stated :: facts =>
        do c <- read_claim stated; do cited <- map_result read_citation facts; Ok (Assert c cited)
    | [] => expected "a claim"
    end.

  Definition read_volatile_read (items : list sexp) : result instruction :=
    match items with
    | [Number (Zpos x); bytes; address] =>
        do s <- read_size bytes; do oa <- read_operand address; Ok (ReadVolatile x s oa)
    | _ => expected "a variable, a size and an operand"
    end.

  Definition read_volatile_write (items : list sexp) : result instruction :=
    match items with
    | [bytes; address; value] =>
        do s <- read_size bytes; do oa <- read_operand address; do ov <- read_operand value;
        Ok (WriteVolatile s oa ov)
    | _ => expected "a size and two operands"
    end.

  Definition read_instruction (s : sexp) : result instruction :=
    match s with
    | Items (Number (Zpos x) :: history) =>
        do value <- read_history read_plain_step history; Ok (Define x [] value)
    | Items (Symbol tag :: items) =>
        obtain read <- keyword [("store", read_store); ("call", read_call); ("safe", read_safe);
                                ("lemma", read_lemma); ("read", read_volatile_read);
                                ("write", read_volatile_write)] tag
          else [Text "unknown instruction "; Text tag];
        read items
    | _ => expected "an instruction"
    end.

  Definition read_edge (s : sexp) : result edge :=
    match s with
    | Number (Zpos l) => Ok {| destination := l; arguments := []; proofs := [] |}
    | Items (Number (Zpos l) :: operands :: facts) =>
        do passed <- as_list read_operand operands; do cited <- map_result (as_list read_citation) facts;
        Ok {| destination := l; arguments := passed; proofs := cited |}
    | _ => expected "an edge"
    end.

  Definition read_exit (s : sexp) : result exit :=
    match s with
    | Items (Symbol tag :: items) =>
        if tag =? "goto" then
          match items with [target] => do e <- read_edge target; Ok (Jump e) | _ => expected "one edge" end
        else if tag =? "if" then
          match items with
          | yes :: no :: history =>
              do ey <- read_edge yes; do en <- read_edge no;
              do condition <- read_history read_test history; Ok (Branch condition ey en)
          | _ => expected "two edges and a condition"
          end
        else if tag =? "return" then do registers <- map_result read_register items; Ok (Leave registers)
        else if tag =? "table" then
          match items with
          | index :: targets =>
              do oi <- read_operand index; do edges <- map_result read_edge targets; Ok (Switch oi edges)
          | [] => expected "an index"
          end
        else if tag =? "unreachable" then Ok Halt
        else expected "an exit"
    | _ => expected "an exit"
    end.

  Definition read_place (s : sexp) : result place :=
    match match s with Items items => after_tag "at" items | _ => None end with
    | Some [bytes; address] =>
        do length <- read_size bytes; do e <- read_expr address_of address;
        Ok [{| span_start := e; span_length := size_bytes length |}]
    | _ => do r <- read_region address_of s; Ok (region_place r)
    end.

  Definition read_writes (s : sexp) : result (option (list place)) :=
    match s with
    | Symbol name => if name =? "any" then Ok None else expected "any, or places"
    | _ => do places <- as_list read_place s; Ok (Some places)
    end.

  Definition read_block (s : sexp) : result block :=
    match s with
    | Items (Number (Zpos l) :: above :: written :: variables :: stated :: contents) =>
        explain [Text "block "; Decimal (Zpos l); Text ": "] in
        match rev' contents with
        | last :: earlier =>
            do d <- read_dominator above; do w <- read_writes written;
            do ps <- as_list as_positive variables; do cs <- as_list read_claim stated;
            do body <- map_result read_instruction (rev' earlier); do x <- read_exit last;
            Ok {| block_label := l; dominator := d; writes := w; parameters := ps; claims := cs;
                  instructions := body; block_exit := x |}
        | [] => expected "an exit"
        end
    | _ => expected "a block"
    end.

  Definition read_rewriting (s : sexp) : result annotated :=
    do items <- as_form "rewriting" s;
    match items with
    | Number (Zpos new_from) :: variables :: rest =>
        do given <- as_list as_positive variables; do all <- map_result read_block rest;
        match all with
        | b :: _ => Ok {| first_new := new_from; inputs := given; start := block_label b; blocks := all |}
        | [] => expected "a block"
        end
    | _ => expected "the first new variable, the inputs and blocks"
    end.
End Reading.
