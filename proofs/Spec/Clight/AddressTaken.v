(** The blocks whose address a program takes: an indirect call may reach the functions among them. *)

From Vouch Require Export Spec.Clight.Linking.

Fixpoint named_in (a : expression) (others : list positive) : list positive :=
  match a with
  | EConstant _ _ | ETemp _ _ | ELocal _ _ => others
  | EGlobal global _ => global :: others
  | EDeref inner _ | EField inner _ _ | EUnaligned inner _ | EAddressOf inner _ | EUnary _ inner _
  | ECast inner _ => named_in inner others
  | EBinary _ first second _ => named_in first (named_in second others)
  | EConditional condition yes no _ => named_in condition (named_in yes (named_in no others))
  end.

(** The globals that a statement names, other than as the callee of a direct call. *)
Fixpoint taken_in (s : statement) (others : list positive) : list positive :=
  match s with
  | SSkip | SBreak | SContinue | SLabel _ | SGoto _ | SReturn None => others
  | SSet _ a | SVolatileLoad _ a | SReturn (Some a) => named_in a others
  | SAssign target source | SVolatileStore target source => named_in target (named_in source others)
  | SCall _ (EGlobal _ _) arguments => fold_right named_in others arguments
  | SCall _ callee arguments => fold_right named_in others (callee :: arguments)
  | SSequence first second | SLoop first second => taken_in first (taken_in second others)
  | SIf condition yes no => named_in condition (taken_in yes (taken_in no others))
  | SSwitch selector arms => named_in selector (taken_in_cases arms others)
  end
with taken_in_cases (arms : cases) (others : list positive) : list positive :=
  match arms with
  | NoCases => others
  | Case _ _ arm rest => taken_in arm (taken_in_cases rest others)
  end.

Definition taken_by (d : definition) : list positive :=
  match d with
  | Declared => []
  | DefinesProcedure f => taken_in (procedure_body f) []
  | DefinesObject o =>
      flat_map (fun i => match i with IAddress global _ => [global] | _ => [] end) (initializers o)
  end.

Definition address_taken (p : linked_program) : list block :=
  flat_map (fun '(_, (s, g)) =>
      flat_map (fun global => match PositiveMap.find global (references s) with
                              | Some (Own x) => [x]
                              | _ => []
                              end) (taken_by (global_definition g)))
    (PositiveMap.elements (linked_globals p)).
