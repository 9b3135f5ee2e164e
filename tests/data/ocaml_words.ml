(* Prints ocaml_words.jsonl: the words that OCaml itself uses for some values. *)

let hex s = String.concat "" (List.init (String.length s) (fun i -> Printf.sprintf "%02x" (Char.code s.[i])))
let raw o i = Obj.raw_field o i

(* The colour bits belong to OCaml's own collector, so they are cleared. *)
let header o = Nativeint.logand (raw o (-1)) (Nativeint.lognot 0x300n)

let show kind value o =
  let fields = List.init (Obj.size o) (fun i -> Nativeint.to_string (raw o i)) in
  Printf.printf "{\"kind\": \"%s\", \"value\": %s, \"header\": %nd, \"fields\": [%s]}\n"
    kind value (header o) (String.concat ", " fields)

type variant = A of int | B of int * int | C of int * int * int

let () =
  List.iter (fun n -> show "tuple" (Printf.sprintf "[%d]" n) (Obj.repr (ref n)))
    [0; 1; -1; 42; max_int; min_int];
  show "tuple" "[1, 2, 3]" (Obj.repr (1, 2, 3));
  show "block" "[0, 7]" (Obj.repr (A 7));
  show "block" "[1, 7, 8]" (Obj.repr (B (7, 8)));
  show "block" "[2, 7, 8, 9]" (Obj.repr (C (7, 8, 9)));
  List.iter (fun s -> show "bytes" (Printf.sprintf "\"%s\"" (hex s)) (Obj.repr s))
    ("\000\255\128" :: List.init 18 (String.sub "abcdefghijklmnopq" 0));
  List.iter (fun x -> show "float" (Printf.sprintf "\"%h\"" x) (Obj.repr x))
    [0.; -0.; 1.5; -2.75e300; 5e-324; infinity];
  let n = Sys.opaque_identity 5 in
  let closure = Obj.repr (Sys.opaque_identity (fun x -> x + n)) in
  Printf.printf "{\"kind\": \"closure\", \"value\": %d, \"header\": %nd, \"fields\": [%nd, %nd]}\n"
    n (header closure) (raw closure 1) (raw closure 2);
  Printf.printf "{\"kind\": \"no_scan_tag\", \"value\": %d}\n" Obj.no_scan_tag
