(** Translates a Clight function to Flat. export/lowering.md describes the result.

    Each statement starts at a label and ends by going to another. Labels come from counters, but
    nothing rests on that: [collect_blocks] refuses a label that is defined twice. *)

From Coq Require Import String.
From Vouch Require Export Checker.Lowering.Sites Checker.Lowering.Tails Checker.Lowering.Switch.
Import List.

Record builder : Type := Builder {
  built : list (label * code);
  named_counter : positive;
  own_counter : positive;
  choices_left : list choice
}.

Definition define (l : label) (c : code) (b : builder) : builder :=
  Builder ((l, c) :: built b) (named_counter b) (own_counter b) (choices_left b).

Definition take_named (count : positive) (b : builder) : builder :=
  Builder (built b) (named_counter b + count) (own_counter b) (choices_left b).

Definition take_own (b : builder) : builder :=
  Builder (built b) (named_counter b) (Pos.succ (own_counter b)) (choices_left b).

Definition with_choices (choices : list choice) (b : builder) : builder :=
  Builder (built b) (named_counter b) (own_counter b) choices.

(** Where control goes after a statement, on [break] and on [continue], and what the function does
    after it. *)
Record targets : Set := Targets { on_end : label; on_break : label; on_continue : label; on_tail : sequel }.

Definition leading_to (next : label) (after : sequel) (out : targets) : targets :=
  Targets next (on_break out) (on_continue out) after.

Definition ending_at (next : label) (out : targets) : targets := leading_to next (on_tail out) out.

Definition in_loop (next exit step : label) : targets := Targets next exit step DoesMore.
Definition in_switch (next exit : label) (out : targets) : targets :=
  Targets next exit (on_continue out) (on_tail out).
Definition in_body (last : label) : targets := Targets last last last ReturnsNothing.

(** * The cases of a switch, whose labels are numbered from [number] on *)

Definition case_label (arms : cases) (number : positive) (exit : label) : label :=
  match arms with NoCases => exit | _ => named_label number end.

Fixpoint case_arms (arms : cases) (number : positive) : list arm :=
  match arms with
  | NoCases => []
  | Case ranges _ _ rest =>
      map (fun range => Arm (fst range) (snd range) (named_label number)) ranges
      ++ case_arms rest (Pos.succ number)
  end.

Fixpoint default_label (arms : cases) (number : positive) (exit : label) : label :=
  match arms with
  | NoCases => exit
  | Case _ true _ _ => named_label number
  | Case _ false _ rest => default_label rest (Pos.succ number) exit
  end.

Fixpoint switch_label_count (arms : cases) : positive :=
  match arms with NoCases => 1 | Case _ _ _ rest => Pos.succ (switch_label_count rest) end.

Section Function.
  Context (p : linked_program) (places : global_places) (frame_length : Z).

  (** * Statements that are one block *)

  Section Blocks.
    Context (here : site).
    Let bs : bindings := bindings_of places here.

    Definition lower_typed (a : expression) : result (value_kind * expr) :=
      do x <- lower_value bs a; Ok (kind_of (type_of a), x).

    Definition destination_for (destination : option positive) : result (option var) :=
      match destination with
      | Some temp => do x <- variable_for here temp; Ok (Some x)
      | None => Ok None
      end.

    Definition receive_code (destination : option positive) (next : label) : result code :=
      match destination with
      | Some temp =>
          let k := temp_kind (site_procedure here) temp in
          do x <- variable_for here temp;
          Ok (Assign [(x, received_value k (result_location k))] (Goto next))
      | None => Ok (Goto next)
      end.

    Definition block_for (s : statement) (out : targets) : result code :=
      let next := Goto (on_end out) in
      match s with
      | SSet temp a =>
          do x <- variable_for here temp; do value <- lower_value bs a; Ok (Assign [(x, value)] next)
      | SAssign target source => do write <- lower_store bs target source; Ok (write next)
      | SVolatileLoad temp source =>
          do x <- variable_for here temp;
          do (read, value) <- lower_volatile_load bs source;
          Ok (read (Assign [(x, value)] next))
      | SVolatileStore target source =>
          do write <- lower_volatile_store bs target source; Ok (write next)
      | SCall destination callee arguments =>
          do address <- lower_value bs callee;
          do values <- map_result lower_typed arguments;
          do after <- receive_code destination (on_end out);
          let passed := pass_arguments (is_variadic_type (type_of callee)) nothing_used values in
          Ok (Call address (fst passed) (snd passed) after)
      | SBreak => Ok (Goto (on_break out))
      | SContinue => Ok (Goto (on_continue out))
      | SReturn None => Ok (return_code (leaving here) None)
      | SReturn (Some a) => do value <- lower_typed a; Ok (return_code (leaving here) (Some value))
      | SGoto name => Ok (Goto (goto_label here name))
      | _ => Error [Text "a statement is not one block"]
      end.

    Definition lower_block (s : statement) (start : label) (out : targets) (b : builder)
        : result builder :=
      do c <- block_for s out; Ok (define start c b).

    (** * Tests and copies *)

    Fixpoint lower_test (a : expression) (start yes no : label) (b : builder) : result builder :=
      match a with
      | EUnary ONot inner _ => lower_test inner start no yes b
      | EConditional first if_true if_false _ =>
          let second := named_label (named_counter b) in
          let third := named_label (named_counter b + 1) in
          do b <- lower_test first start second third (take_named 2 b);
          do b <- lower_test if_true second yes no b;
          lower_test if_false third yes no b
      | _ =>
          do (test, swapped) <- lower_condition bs a;
          Ok (define start
                (if swapped then If test (Goto no) (Goto yes) else If test (Goto yes) (Goto no)) b)
      end.

    Definition lower_copy (target source : expression) (start next : label) (b : builder)
        : result builder :=
      let count := size_of (bound_layouts bs) (type_of target) in
      do (to, _) <- lower_place bs target;
      do from <- lower_pointer bs source;
      if count <=? longest_unrolled_copy
      then Ok (define start (unrolled_copy to from count (Goto next)) b)
      else
        let again := named_label (named_counter b) in
        Ok (define start (start_copy_loop to from again)
              (define again (copy_loop to from count again (Goto next)) (take_named 1 b))).

    Definition direct_callee (callee : expression) : option block :=
      match callee with
      | EGlobal x (TFunction _ _ _) =>
          match PositiveMap.find x (references (site_scope here)) with
          | Some (Own target) => Some target
          | _ => None
          end
      | _ => None
      end.

    Definition lower_argument (a : expression) : result argument :=
      match held_pointer (bound_layouts bs) (site_holdings here) a, kind_of (type_of a) with
      | Some s, KWord => Ok (Pointing s)
      | _, _ => do x <- lower_value bs a; Ok (Computed x)
      end.

    (** A function without locals that calls itself last may start again instead. *)
    Definition jump_back (destination : option positive) (callee : expression)
        (arguments : list expression) (after : sequel) : result code :=
      let f := site_procedure here in
      match direct_callee callee, leaving here, locals f, variadic f with
      | Some target, ToCaller, [], None =>
          require (target =? site_block here)%positive && passes_result_on f destination after
          else [Text "a call is not a tail call of the function itself"];
          do values <- map_result (lower_value bs) arguments;
          do moves <- entry_moves here (map Computed values);
          Ok (Assign moves (Goto (start_label here)))
      | _, _, _, _ => Error [Text "a call cannot become a jump here"]
      end.
  End Blocks.

  (** * Statements with parts *)

  Section Statements.
    (** Lowers the body of a site that lies one level deeper. *)
    Context (lower_inner : site -> body_layout -> list choice -> builder -> result builder).
    Context (here : site).

    Definition lower_inlined (destination : option positive) (callee : expression)
        (arguments : list expression) (chosen : body_layout) (choices : list choice)
        (start next : label) (b : builder) : result builder :=
      obtain target <- direct_callee here callee else [Text "an indirect or library call is inlined"];
      obtain (s, f) <- find_procedure p target else [Text "what is inlined is no function"];
      require if variadic f then false else true else [Text "a variadic function is inlined"];
      let resume := named_label (named_counter b + 1) in
      do x <- destination_for here destination;
      do values <- map_result (lower_argument here) arguments;
      do inner <- open_site frame_length target s f chosen
                    (bind_pointers (parameters f) values (PositiveMap.empty spot)) (site_taken here)
                    (named_counter b) (IntoSite x resume);
      do moves <- entry_moves inner values;
      lower_inner inner chosen choices
        (define start (Assign moves (start_code inner)) (define resume (Goto next) b)).

    Fixpoint lower_statement (s : statement) (start : label) (out : targets) (b : builder)
        : result builder :=
      let number := named_counter b in
      let next := on_end out in
      match s with
      | SSkip => Ok (define start (Goto next) b)
      | SAssign target source =>
          match held_assignment (bindings_of places here) (site_holdings here) target source (Goto next) with
          | Some attempt => do c <- attempt; Ok (define start c b)
          | None =>
              if scalar_format (type_of target) then lower_block here s start out b
              else lower_copy here target source start next b
          end
      | SCall destination callee arguments =>
          match choices_left b with
          | KeepCall :: later => lower_block here s start out (with_choices later b)
          | JumpBack :: later =>
              do c <- jump_back here destination callee arguments (on_tail out);
              Ok (define start c (with_choices later b))
          | InlineCall chosen choices :: later =>
              do b <- lower_inlined destination callee arguments chosen choices start next b;
              Ok (with_choices later b)
          | _ => Error [Text "a call has no choice"]
          end
      | SSequence first second =>
          let middle := own_label (own_counter b) in
          do b <- lower_statement first start (leading_to middle (tail_before second (on_tail out)) out)
                    (take_own b);
          lower_statement second middle out b
      | SIf test if_true if_false =>
          let yes := named_label number in
          let no := named_label (number + 1) in
          let join := named_label (number + 2) in
          do b <- lower_test here test start yes no (define join (Goto next) (take_named 3 b));
          do b <- lower_statement if_true yes (ending_at join out) b;
          lower_statement if_false no (ending_at join out) b
      | SLoop loop_body latch =>
          let head := named_label number in
          let step := named_label (number + 1) in
          let exit := named_label (number + 2) in
          let again := own_label (own_counter b) in
          do b <- lower_statement loop_body head (in_loop step exit step)
                    (define start (Goto head) (define again (Goto head)
                       (define exit (Goto next) (take_own (take_named 3 b)))));
          lower_statement latch step (in_loop again exit step) b
      | SSwitch selector arms =>
          match choices_left b, class_of (type_of selector) with
          | DecideBy tree :: later, OfInteger _ w =>
              let exit := named_label number in
              let first := Pos.succ number in
              do value <- lower_value (bindings_of places here) selector;
              do branches <-
                decide (work_value w) (default_label arms first exit) tree (case_arms arms first);
              lower_cases arms first (in_switch exit exit out)
                (define start (Assign [(work_value w, value)] branches)
                   (define exit (Goto next)
                      (take_named (switch_label_count arms) (with_choices later b))))
          | _, _ => Error [Text "a switch has no decision tree or no integer"]
          end
      | SLabel name =>
          Ok (define start (Goto (goto_label here name)) (define (goto_label here name) (Goto next) b))
      | _ => lower_block here s start out b
      end

    with lower_cases (arms : cases) (number : positive) (out : targets) (b : builder)
        : result builder :=
      match arms with
      | NoCases => Ok b
      | Case _ _ first rest =>
          let after := match rest with NoCases => on_tail out | _ => DoesMore end in
          do b <- lower_statement first (named_label number)
                    (leading_to (case_label rest (Pos.succ number) (on_end out)) after out) b;
          lower_cases rest (Pos.succ number) out b
      end.
  End Statements.

  Fixpoint lower_body (depth : nat) (here : site) (chosen : body_layout) (choices : list choice)
      (b : builder) : result builder :=
    match depth with
    | O => Error [Text "inlining nests too deep"]
    | S shallower =>
        let last := own_label (own_counter b) in
        do b <- lower_statement (lower_body shallower) here (procedure_body (site_procedure here))
                  (start_label here) (in_body last)
                  (define last (return_code (leaving here) None)
                     (take_own (take_named (Pos.succ (N.succ_pos (label_count chosen)))
                                  (with_choices choices b))));
        match choices_left b with
        | [] => Ok b
        | _ => Error [Text "there are more choices than calls and switches"]
        end
    end.
End Function.

Fixpoint collect_blocks (pending : list (label * code)) (done : PositiveMap.t code)
    : result (PositiveMap.t code) :=
  match pending with
  | [] => Ok done
  | (l, c) :: rest =>
      match PositiveMap.find l done with
      | None => collect_blocks rest (PositiveMap.add l c done)
      | Some _ => Error [Text "label "; Decimal (Zpos l); Text " is defined twice"]
      end
  end.

Definition entry_label : label := 1%positive.
Definition deepest_inlining : nat := 100.

(** Lowers the function [f], which is the block [self] and has the scope [s]. *)
Definition lower_function (p : linked_program) (places : global_places) (self : block) (s : scope)
    (f : procedure) (h : lowering_hints) : result function :=
  let frame_length := hinted_frame_size h in
  do root <- open_site frame_length self s f (root_layout h) (PositiveMap.empty spot)
               (nothing_taken (root_layout h)) 1 ToCaller;
  do first <- entry_code root;
  do b <- lower_body p places frame_length (S deepest_inlining) root (root_layout h) (root_choices h)
            (Builder [(entry_label, first)] 1 1 []);
  do blocks <- collect_blocks (built b) (PositiveMap.empty code);
  Ok {| frame_size := frame_length; entry := entry_label; body := blocks |}.
