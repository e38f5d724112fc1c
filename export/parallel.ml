(* [List.map] for a pure function, with the items dealt out to VOUCH_PROCESSES processes. *)

let processes : int =
  match Option.bind (Sys.getenv_opt "VOUCH_PROCESSES") int_of_string_opt with
  | Some count -> max 1 count
  | None -> 1

(* A process costs about as much as checking this many functions. *)
let least_share : int = 8

(* Starts [work] in a child. The result is [None] if the child fails in any way. *)
let spawn (work : unit -> 'a) : unit -> 'a option =
  let from_child, to_parent = Unix.pipe () in
  match Unix.fork () with
  | 0 ->
      (try
         let out = Unix.out_channel_of_descr to_parent in
         Marshal.to_channel out (work ()) [];
         close_out out
       with _ -> ());
      Unix._exit 0
  | child ->
      Unix.close to_parent;
      fun () ->
        let input = Unix.in_channel_of_descr from_child in
        let result = try Some (Marshal.from_channel input) with End_of_file | Failure _ -> None in
        close_in input;
        ignore (Unix.waitpid [] child);
        result

let map (f : 'a -> 'b) (items : 'a list) : 'b list =
  let items = Array.of_list items in
  let total = Array.length items in
  let shares = max 1 (min processes (total / least_share)) in
  let share (first : int) () : 'b array =
    Array.init ((total - first + shares - 1) / shares) (fun n -> f items.(first + (n * shares)))
  in
  let start (first : int) : unit -> 'b array option =
    try if first = 0 then Fun.const None else spawn (share first)
    with Unix.Unix_error _ -> Fun.const None
  in
  (* This process does its own share, and any that a child did not deliver. *)
  let finish (first : int) (wait : unit -> 'b array option) : 'b array =
    match wait () with Some results -> results | None -> share first ()
  in
  let results = Array.mapi finish (Array.init shares start) in
  List.init total (fun index -> results.(index mod shares).(index / shares))
