(* Runs one of the tests of the PowerPC semantics. It leaves its files in the current folder. *)

let () =
  let seeded (test : int -> unit) (seed : string) (count : string) =
    Random.init (int_of_string seed);
    test (int_of_string count)
  in
  (match List.tl (Array.to_list Sys.argv) with
  | [ "decoder"; seed; count ] -> seeded Decoder.test seed count
  | [ "instructions"; seed; count ] -> seeded Instructions.test seed count
  | "programs" :: vouch :: (_ :: _ as sources) -> Programs.test vouch sources
  | _ ->
      prerr_endline "usage: model decoder SEED CASES | instructions SEED CASES | programs VOUCH FILE.c...";
      exit 2);
  Printf.printf "%d differences\n" !Bridge.failures;
  exit (min 1 !Bridge.failures)
