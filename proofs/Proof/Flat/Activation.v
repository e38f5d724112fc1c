(** How one call of a Flat function runs. All that concerns others, it asks of its surroundings. *)

From Vouch Require Export Spec.ByteMemory Checker.Flat.Syntax.

Definition env : Type := var -> Z.

Definition read_var (e : env) (x : var) : Z := wrap (var_width x) (e x).

Definition set_var (e : env) (x : var) (value : Z) : env :=
  fun y => if Pos.eqb y x then value else e y.

Lemma read_set_same e x value : read_var (set_var e x value) x = wrap (var_width x) value.
Proof. unfold read_var, set_var. now rewrite Pos.eqb_refl. Qed.

Lemma set_var_other e x value y : y <> x -> set_var e x value y = e y.
Proof. intros different%Pos.eqb_neq. unfold set_var. now rewrite different. Qed.

Lemma read_set_other e x value y : y <> x -> read_var (set_var e x value) y = read_var e y.
Proof. intros different. unfold read_var. now rewrite set_var_other. Qed.

Definition set_vars (e : env) (values : list (var * Z)) : env :=
  fold_left (fun current '(x, value) => set_var current x value) values e.

Definition replace_scratch (e junk : env) : env := fun x => if is_scratch x then junk x else e x.

(** What stays fixed during a call. *)
Record setting : Type := {
  (** An access that starts at such an address is an event. *)
  watched : Z -> bool;
  frame_base : Z;
  incoming_base : Z
}.

Definition in_region (st : setting) (r : region) (s : size) (address : Z) : bool :=
  let within start length := (start <=? address) && (address + size_bytes s <=? start + length) in
  match r with
  | Anywhere => true
  | InStatic start length => within start length
  | InFrame offset length => within (frame_base st + offset) length
  end.

Definition plain_access (st : setting) (r : region) (s : size) (address : Z) : bool :=
  negb (watched st address) && in_region st r s address.

Fixpoint eval (st : setting) (e : env) (m : memory) (a : expr) : option Z :=
  match a with
  | Const value => Some (wrap64 value)
  | Var x => Some (read_var e x)
  | Frame => Some (wrap32 (frame_base st))
  | Incoming => Some (wrap32 (incoming_base st))
  | Unary op a =>
      match eval st e m a with
      | Some va => if unary_defined op va then Some (unary_value op va) else None
      | None => None
      end
  | Binary op a b =>
      match eval st e m a, eval st e m b with
      | Some va, Some vb => if binary_defined op va vb then Some (binary_value op va vb) else None
      | _, _ => None
      end
  | Load s r a =>
      match eval st e m a with
      | Some va => if plain_access st r s (wrap32 va) then load m s (wrap32 va) else None
      | None => None
      end
  end.

Fixpoint eval_list (st : setting) (e : env) (m : memory) (items : list expr) : option (list Z) :=
  match items with
  | [] => Some []
  | a :: rest =>
      match eval st e m a, eval_list st e m rest with
      | Some value, Some values => Some (value :: values)
      | _, _ => None
      end
  end.

Fixpoint eval_moves (st : setting) (e : env) (m : memory) (moves : list (var * expr))
    : option (list (var * Z)) :=
  match moves with
  | [] => Some []
  | (x, a) :: rest =>
      match eval st e m a, eval_moves st e m rest with
      | Some value, Some values => Some ((x, value) :: values)
      | _, _ => None
      end
  end.

Record local : Type := Local { local_code : code; local_env : env; local_memory : memory }.

Inductive request : Type :=
| CallRequest (callee : Z) (registers : list (var * Z)) (stack : list Z) (m : memory)
| ReturnRequest (registers : list (var * Z)) (m : memory)
| ReadRequest (s : size) (address : Z) (m : memory)
| WriteRequest (s : size) (address value : Z) (m : memory).

(** A call uses the answer's variables, a read its value. *)
Record answer : Type := Answer { answer_env : env; answer_value : Z; answer_memory : memory }.

Inductive action : Type :=
| Wrong
| Silent (next : local)
| Choose (next : env -> local)
| Ask (r : request) (next : answer -> local).

Definition after_call (next : code) (e : env) (a : answer) : local :=
  Local next (replace_scratch e (answer_env a)) (answer_memory a).

Definition jump (f : function) (target : label) (e : env) (m : memory) : action :=
  match PositiveMap.find target (body f) with
  | Some c => Silent (Local c e m)
  | None => Wrong
  end.

Definition act (f : function) (st : setting) (l : local) : action :=
  let '(Local c e m) := l in
  match c with
  | Assign moves next =>
      match eval_moves st e m moves with
      | Some values => Silent (Local next (set_vars e values) m)
      | None => Wrong
      end
  | Store s r address value next =>
      match eval st e m address, eval st e m value with
      | Some va, Some vv =>
          match plain_access st r s (wrap32 va), store m s (wrap32 va) vv with
          | true, Some stored => Silent (Local next e stored)
          | _, _ => Wrong
          end
      | _, _ => Wrong
      end
  | VolatileLoad x s address next =>
      match eval st e m address with
      | Some va =>
          Ask (ReadRequest s (wrap32 va) m)
              (fun a => Local next (set_var e x (wrap_size s (answer_value a))) (answer_memory a))
      | None => Wrong
      end
  | VolatileStore s address value next =>
      match eval st e m address, eval st e m value with
      | Some va, Some vv =>
          Ask (WriteRequest s (wrap32 va) (wrap_size s vv) m)
              (fun a => Local next e (answer_memory a))
      | _, _ => Wrong
      end
  | Call callee registers stack next =>
      match eval st e m callee, eval_moves st e m registers, eval_list st e m stack with
      | Some vc, Some vr, Some vs => Ask (CallRequest (wrap32 vc) vr vs m) (after_call next e)
      | _, _, _ => Wrong
      end
  | Forget x next => Choose (fun junk => Local next (set_var e x (junk x)) m)
  | ForgetScratch next => Choose (fun junk => Local next (replace_scratch e junk) m)
  | Goto target => jump f target e m
  | If condition yes no =>
      match eval st e m condition with
      | Some value => Silent (Local (if value =? 0 then no else yes) e m)
      | None => Wrong
      end
  | Table index targets =>
      match eval st e m index with
      | Some value =>
          match nth_error targets (Z.to_nat value) with
          | Some target => Silent (Local (Goto target) e m)
          | None => Wrong
          end
      | None => Wrong
      end
  | Return registers =>
      match eval_moves st e m registers with
      | Some values => Ask (ReturnRequest values m) (after_call Unreachable e)
      | None => Wrong
      end
  | Unreachable => Wrong
  end.

(** Every memory in a run holds the image. *)
Record holds_image (i : image) (is_watched : Z -> bool) (m : memory) : Prop := {
  constants_held : forall address byte, constant_byte i address = Some byte ->
    byte_at m address = byte /\ access_at m address = ReadOnly /\ is_watched address = false /\
    0 <= address < 0x100000000;
  statics_held : forall address, is_static i address = true ->
    readable m address = true /\ is_watched address = false /\ 0 <= address < 0x100000000
}.

(** What a function may assume of its frame. *)
Record frame_placed (i : image) (length : Z) (st : setting) : Prop := {
  frame_aligned : frame_base st mod 8 = 0;
  frame_in_bounds : 0 <= frame_base st /\ frame_base st + length < 0x100000000;
  frame_not_static : forall address,
    frame_base st <= address < frame_base st + length -> is_static i address = false
}.
