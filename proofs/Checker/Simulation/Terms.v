(** Symbolic values. Equal computations get the same number, so comparing two is comparing keys. *)

From Vouch Require Import Spec.ByteMemory Checker.Flat.Syntax.

(** A constant, or a numbered value with as much of its shape as the few rules look at. *)
Inductive term : Set :=
| Known (value : Z)
| Opaque (id : positive) (w : width)
| Offset (id : positive) (base : term) (distance : Z)
| Paired (id : positive) (high low : term)
| HighPart (id : positive) (whole : term)
| LowPart (id : positive) (whole : term).

Definition key (t : term) : positive :=
  match t with
  | Known (Zpos value) => xO value
  | Known _ => xH
  | Opaque id _ | Offset id _ _ | Paired id _ _ | HighPart id _ | LowPart id _ => xI id
  end.

Definition same (a b : term) : bool := Pos.eqb (key a) (key b).

Definition term_width (t : term) : width :=
  match t with
  | Known value => constant_width value
  | Opaque _ w => w
  | Paired _ _ _ => W64
  | _ => W32
  end.

Definition is_narrow (t : term) : bool := width_fits (term_width t) W32.

Inductive operation : Set := OfOne (op : unary) | OfTwo (op : binary).

Definition operation_eq_dec (a b : operation) : {a = b} + {a <> b}.
Proof. decide equality; [apply unary_eq_dec | apply binary_eq_dec]. Defined.

Definition operation_total (o : operation) : bool :=
  match o with OfOne op => unary_total op | OfTwo op => binary_total op end.

Definition bucket {A : Type} (k : positive) (table : PositiveMap.t (list A)) : list A :=
  match PositiveMap.find k table with Some entries => entries | None => [] end.

(** Everything that has been evaluated, which is therefore known not to go wrong. *)
Record pool : Type := {
  next_id : positive;
  (** By the first operand's key, then the second's. *)
  nodes : PositiveMap.t (PositiveMap.t (list (operation * term)));
  (** Loads from the present memory, by the key of the address. *)
  loads : PositiveMap.t (list (size * region * term))
}.

Definition frame_term : term := Opaque 1 W32.
Definition incoming_term : term := Opaque 2 W32.

Definition empty_pool : pool :=
  {| next_id := 3; nodes := PositiveMap.empty _; loads := PositiveMap.empty _ |}.

Definition take_id (p : pool) : pool :=
  {| next_id := Pos.succ (next_id p); nodes := nodes p; loads := loads p |}.

Definition forget_loads (p : pool) : pool :=
  {| next_id := next_id p; nodes := nodes p; loads := PositiveMap.empty _ |}.

Definition nodes_over (a : term) (p : pool) : PositiveMap.t (list (operation * term)) :=
  match PositiveMap.find (key a) (nodes p) with Some inner => inner | None => PositiveMap.empty _ end.

Section Building.
  (** The source may be assumed not to go wrong; the target may only repeat what could. *)
  Context (i : image) (assume : bool).

  Definition intern (o : operation) (a b : term) (build : positive -> term) (p : pool)
      : option (term * pool) :=
    let inner := nodes_over a p in
    let entries := bucket (key b) inner in
    match find (fun entry => if operation_eq_dec (fst entry) o then true else false) entries with
    | Some (_, t) => Some (t, p)
    | None =>
        if assume || operation_total o then
          let t := build (next_id p) in
          let extended := PositiveMap.add (key b) ((o, t) :: entries) inner in
          Some (t, {| next_id := Pos.succ (next_id p);
                      nodes := PositiveMap.add (key a) extended (nodes p); loads := loads p |})
        else None
    end.

  Definition unary_folds (op : unary) : bool :=
    match op with
    | Low | High | Extend8 | Extend16 | Extend32 | LeadingZeros | Widen => true
    | _ => false
    end.

  (** A result that needs no new term. *)
  Definition simplify_unary (op : unary) (a : term) : option term :=
    match op, a with
    | _, Known value => if unary_folds op then Some (Known (unary_value op value)) else None
    | Low, Paired _ _ low => if is_narrow low then Some low else None
    | High, Paired _ high _ => if is_narrow high then Some high else None
    | Low, _ => if is_narrow a then Some a else None
    | _, _ => None
    end.

  Definition unary_shape (op : unary) (a : term) (id : positive) : term :=
    match op with Low => LowPart id a | High => HighPart id a | _ => Opaque id (unary_width op) end.

  Definition make_unary (op : unary) (a : term) (p : pool) : option (term * pool) :=
    match simplify_unary op a with
    | Some t => Some (t, p)
    | None => intern (OfOne op) a (Known 0) (unary_shape op a) p
    end.

  Definition binary_folds (op : binary) : bool :=
    match op with
    | DoubleArithmetic _ | SingleArithmetic _ | FloatEqual | FloatLess => false
    | _ => true
    end.

  Definition simplify_binary (op : binary) (a b : term) : option term :=
    match op, a, b with
    | _, Known x, Known y =>
        if binary_folds op && binary_defined op x y then Some (Known (binary_value op x y)) else None
    | Add W32, _, Known 0 => if is_narrow a then Some a else None
    | Pair, HighPart _ whole, LowPart _ other => if same whole other then Some whole else None
    | _, _, _ => None
    end.

  Definition comes_after (a b : term) : bool :=
    match a, b with
    | Known _, _ => true
    | _, Known _ => false
    | _, _ => Pos.ltb (key b) (key a)
    end.

  Definition order_operands (op : binary) (a b : term) : term * term :=
    if is_commutative op && comes_after a b then (b, a) else (a, b).

  Definition merge_offsets (op : binary) (a b : term) : term * term :=
    match op, a, b with
    | Add W32, Offset _ base distance, Known more => (base, Known (wrap32 (distance + more)))
    | _, _, _ => (a, b)
    end.

  Definition binary_shape (op : binary) (a b : term) (id : positive) : term :=
    match op, b with
    | Add W32, Known distance => Offset id a distance
    | Pair, _ => Paired id a b
    | _, _ => Opaque id (binary_width op)
    end.

  Definition make_binary (op : binary) (a b : term) (p : pool) : option (term * pool) :=
    let '(first, second) := order_operands op a b in
    let '(x, y) := merge_offsets op first second in
    match simplify_binary op x y with
    | Some t => Some (t, p)
    | None => intern (OfTwo op) x y (binary_shape op x y) p
    end.

  Definition region_implies (known wanted : region) : bool :=
    match wanted with Anywhere => true | _ => if region_eq_dec known wanted then true else false end.

  Definition has_size (s : size) (entry : size * region * term) : bool :=
    if size_eq_dec (fst (fst entry)) s then true else false.

  Definition record_load (s : size) (r : region) (address t : term) (p : pool) : pool :=
    {| next_id := next_id p; nodes := nodes p;
       loads := PositiveMap.add (key address) ((s, r, t) :: bucket (key address) (loads p)) (loads p) |}.

  (** A load from the image's constants cannot go wrong, and its value is known. *)
  Definition constant_load (s : size) (r : region) (address : term) : option Z :=
    match address with
    | Known value =>
        let start := wrap32 value in
        if match r with
           | Anywhere => true
           | InStatic base length => (base <=? start) && (start + size_bytes s <=? base + length)
           | InFrame _ _ => false
           end
        then option_map big_endian (constant_bytes i (covered s start))
        else None
    | _ => None
    end.

  Definition variable_load (s : size) (r : region) (address : term) (p : pool) : option (term * pool) :=
    let entries := bucket (key address) (loads p) in
    match find (fun entry => has_size s entry && region_implies (snd (fst entry)) r) entries with
    | Some (_, t) => Some (t, p)
    | None =>
        if assume then
          match find (has_size s) entries with
          | Some (_, t) => Some (t, record_load s r address t p)
          | None =>
              let t := Opaque (next_id p) (size_width s) in
              Some (t, record_load s r address t (take_id p))
          end
        else None
    end.

  (** A load of constants that lies outside its static region goes wrong, so a source that makes it
      may be given any value. It gets the one that a target without the region would see. *)
  Definition stray_load (s : size) (r : region) (address : term) : option Z :=
    match r, assume with InStatic _ _, true => constant_load s Anywhere address | _, _ => None end.

  Definition make_load (s : size) (r : region) (address : term) (p : pool) : option (term * pool) :=
    match constant_load s r address with
    | Some value => Some (Known value, p)
    | None =>
        match stray_load s r address with
        | Some value => Some (Known value, record_load s r address (Known value) p)
        | None => variable_load s r address p
        end
    end.

  (** What is known of one side's variables. One that is not bound gets a symbol when first read. *)
  Definition bindings : Type := PositiveMap.t term.

  Fixpoint evaluate (e : expr) (b : bindings) (p : pool) : option (term * bindings * pool) :=
    let finish (b : bindings) (made : option (term * pool)) :=
      match made with Some (t, p) => Some (t, b, p) | None => None end in
    match e with
    | Const value => Some (Known (wrap64 value), b, p)
    | Var x =>
        match PositiveMap.find x b with
        | Some t => Some (t, b, p)
        | None => let t := Opaque (next_id p) (var_width x) in Some (t, PositiveMap.add x t b, take_id p)
        end
    | Frame => Some (frame_term, b, p)
    | Incoming => Some (incoming_term, b, p)
    | Unary op e1 =>
        match evaluate e1 b p with
        | Some (t1, b1, p1) => finish b1 (make_unary op t1 p1)
        | None => None
        end
    | Binary op e1 e2 =>
        match evaluate e1 b p with
        | Some (t1, b1, p1) =>
            match evaluate e2 b1 p1 with
            | Some (t2, b2, p2) => finish b2 (make_binary op t1 t2 p2)
            | None => None
            end
        | None => None
        end
    | Load s r e1 =>
        match evaluate e1 b p with
        | Some (t1, b1, p1) => finish b1 (make_load s r t1 p1)
        | None => None
        end
    end.

  Fixpoint evaluate_list (items : list expr) (b : bindings) (p : pool)
      : option (list term * bindings * pool) :=
    match items with
    | [] => Some ([], b, p)
    | e :: rest =>
        match evaluate e b p with
        | Some (t, b1, p1) =>
            match evaluate_list rest b1 p1 with
            | Some (ts, b2, p2) => Some (t :: ts, b2, p2)
            | None => None
            end
        | None => None
        end
    end.
End Building.

(** A value too wide for its variable is not bound, so nothing is known of what the variable holds. *)
Definition bind (x : var) (t : term) (b : bindings) : bindings :=
  if width_fits (term_width t) (var_width x) then PositiveMap.add x t b else PositiveMap.remove x b.

Fixpoint bind_all (moves : list (var * expr)) (terms : list term) (b : bindings) : bindings :=
  match moves, terms with
  | (x, _) :: more_moves, t :: more_terms => bind_all more_moves more_terms (bind x t b)
  | _, _ => b
  end.

(** The scratch variables are two subtrees of the map, since it branches on the low bits first. *)
Definition forget_scratch (b : bindings) : bindings :=
  let prune (half : bindings) : bindings :=
    match half with
    | PositiveMap.Node kept here _ => PositiveMap.Node kept here (PositiveMap.Leaf _)
    | PositiveMap.Leaf _ => half
    end in
  match b with
  | PositiveMap.Node narrow here wide => PositiveMap.Node (prune narrow) here (prune wide)
  | PositiveMap.Leaf _ => b
  end.
