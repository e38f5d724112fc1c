(** stdio.h, and the ways to end a program. A stream is a number that the world knows; these are
    the questions that the world is asked.

<<
    write      stream bytes   ->  1, or 0 if it failed
    read       stream count   ->  the bytes, fewer at the end of the file
    read-line  stream count   ->  the same, up to and with a newline
    unread     stream byte    ->  the byte
    open       path mode      ->  a stream, or 0
    close, flush, at-end      stream  ->  what fclose, fflush and feof return
    remove     path           ->  what remove returns
>> *)

From Coq Require Import String Ascii.
From Vouch Require Export Theory.Library.Format.

Definition standard_input : Z := 1.
Definition standard_output : Z := 2.
Definition standard_error : Z := 3.

Definition ask_word (name : string) (arguments : list event_value) : dialogue Z :=
  Calls name arguments (fun results => match results with [EventWord n] => Done n | _ => Fails end).

Definition ask_bytes (name : string) (stream count : Z) : dialogue bytes :=
  Calls name [EventWord stream; EventWord count]
    (fun results => match results with [EventBytes text] => Done text | _ => Fails end).

Definition pass_on (name : string) (arguments : list event_value) : library_function :=
  perform (fun m => let! answer := ask_word name arguments in give_int answer m).

(** * Output *)

Definition send (stream : Z) (text : bytes) (success failure : Z) (m : block_memory) : dialogue call_outcome :=
  let! sent := ask_word "write" [EventWord stream; EventBytes text] in
  give_int (if sent =? 0 then failure else success) m.

Definition put_character (stream c : Z) : library_function := perform (send stream [wrap8 c] (wrap8 c) (-1)).

Definition fputc : library_function := with_word (fun c => with_word (fun stream => put_character stream c)).

Definition puts : library_function :=
  with_string (fun _ text => perform (send standard_output (text ++ [10]) (byte_count text + 1) (-1))).

Definition fputs : library_function :=
  with_string (fun _ text => with_word (fun stream => perform (send stream text 1 (-1)))).

Definition with_transfer (rest : value -> Z -> Z -> Z -> block_memory -> dialogue call_outcome) : library_function :=
  with_value (fun buffer => with_word (fun each => with_word (fun count => with_word (fun stream =>
    perform (if each * count =? 0 then give_int 0 else rest buffer each count stream))))).

Definition fwrite : library_function :=
  with_transfer (fun buffer each count stream m =>
    need text := read_bytes m buffer (each * count) in send stream text count 0 m).

Definition printing_functions (given : numerics) (prefix : string) (from_va_list : bool) : function_table :=
  let to_stream (stream : Z) :=
    with_formatted given from_va_list (fun text => send stream text (byte_count text) (-1)) in
  let to_buffer (buffer : value) (kept : bytes -> bytes) :=
    with_formatted given from_va_list (fun text m =>
      need after := write_bytes m buffer (kept text) in give_int (byte_count text) after) in
  let truncated (room : Z) (text : bytes) :=
    if room =? 0 then [] else firstn (Z.to_nat (Z.min (room - 1) (byte_count text))) text ++ [0] in
  map (fun '(name, f) => ((prefix ++ name)%string, f))
    [("printf", to_stream standard_output); ("fprintf", with_word to_stream);
     ("sprintf", with_value (fun buffer => to_buffer buffer (fun text => (text ++ [0])%list)));
     ("snprintf", with_value (fun buffer => with_word (fun room => to_buffer buffer (truncated room))))]%string.

(** * Input *)

Definition get_character (stream : Z) : library_function :=
  perform (fun m => let! text := ask_bytes "read" stream 1 in give_int (hd (-1) text) m).

Definition ungetc : library_function :=
  with_word (fun c => with_word (fun stream =>
    if signed32 c =? -1 then perform (give_int c) else pass_on "unread" [EventWord stream; EventWord (wrap8 c)])).

Definition fgets : library_function :=
  with_value (fun buffer => with_word (fun room => with_word (fun stream => perform (fun m =>
    let! text := ask_bytes "read-line" stream (Z.max 0 (signed32 room - 1)) in
    if (byte_count text =? 0) && negb (room =? 1) then give null m
    else need after := write_bytes m buffer (text ++ [0]) in give buffer after)))).

Definition fread : library_function :=
  with_transfer (fun buffer each count stream m =>
    let! text := ask_bytes "read" stream (each * count) in
    need after := write_bytes m buffer text in give_int (byte_count text / each) after).

Definition on_stream (name : string) : library_function :=
  with_word (fun stream => pass_on name [EventWord stream]).

Definition fopen : library_function :=
  with_string (fun _ path => with_string (fun _ mode => pass_on "open" [EventBytes path; EventBytes mode])).

(** * Ending *)

Definition exit : library_function := with_word (fun status => perform (fun _ => Done (CallExits status))).

(** As a shell reports SIGABRT. *)
Definition aborted : call_outcome := CallExits 134.

Definition assert_fail : library_function :=
  with_string (fun _ assertion => with_string (fun _ file => with_word (fun line => perform (fun _ =>
    let complaint :=
      file ++ bytes_of ":" ++ digits_of 10 line ++ bytes_of ": Assertion `" ++ assertion ++ bytes_of "' failed." in
    let! _ := ask_word "write" [EventWord standard_error; EventBytes (complaint ++ [10])] in Done aborted)))).

Definition stream_functions (given : numerics) : function_table :=
  printing_functions given "" false ++ printing_functions given "v" true ++
  [("putchar", with_word (put_character standard_output)); ("putc", fputc); ("fputc", fputc);
   ("puts", puts); ("fputs", fputs); ("fwrite", fwrite);
   ("getchar", get_character standard_input); ("getc", with_word get_character);
   ("fgetc", with_word get_character); ("ungetc", ungetc); ("fgets", fgets); ("fread", fread);
   ("fopen", fopen); ("fclose", on_stream "close"); ("fflush", on_stream "flush"); ("feof", on_stream "at-end");
   ("remove", with_string (fun _ path => pass_on "remove" [EventBytes path]));
   ("exit", exit); ("_Exit", exit); ("_exit", exit); ("abort", perform (fun _ => Done aborted));
   ("__assert_fail", assert_fail); ("__errno_location", perform (fun m => give (errno_address m) m))]%string.
