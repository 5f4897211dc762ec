(* The Modbus blocks. Each holds a mailbox, which the topology links to the PLC's buses. *)

(* The mailbox between a block and its bus. START posts the request under a new ticket. The bus writes __answer, and
   then that ticket into __answered. A ticket of 0 means that nothing is posted. The topology sets __ports to the number
   of buses that PORT can choose from. The compiler finds these members by name (lower/mailboxes.rs). *)
FUNCTION_BLOCK __MB_EXCHANGE
  VAR_INPUT
    START : BOOL;
    PORT : USINT;
    (* The slave, the function, the address and count to read, the address and count to write, then the data. *)
    __request : ARRAY[0..130] OF WORD;
  END_VAR
  VAR_OUTPUT
    BUSY, DONE, ERROR : BOOL;
    STATUS : WORD;
    (* The status, then the data. *)
    __answer : ARRAY[0..125] OF WORD;
  END_VAR
  VAR
    __ticket, __answered, __last : UDINT;
    __port, __ports : UINT;
  END_VAR

  DONE := FALSE;
  ERROR := FALSE;
  IF START THEN
    __port := USINT_TO_UINT(PORT);
    IF __port < __ports THEN
      __last := __last MOD 4000000000 + 1;
      __ticket := __last;
      BUSY := TRUE;
      STATUS := 0;
    ELSE
      ERROR := TRUE;
      (* The PLC has no such port. *)
      STATUS := 16#0103;
    END_IF;
  ELSIF BUSY AND __answered = __ticket THEN
    __ticket := 0;
    BUSY := FALSE;
    STATUS := __answer[0];
    DONE := STATUS = 0;
    ERROR := NOT DONE;
  END_IF;
END_FUNCTION_BLOCK

(* Reads bits or registers on a rising edge of REQ. DONE or ERROR is true for one call. *)
FUNCTION_BLOCK MB_READ
  VAR_INPUT
    REQ : BOOL;
    SLAVE : USINT := 1;
    FUNC : USINT := 3;
    ADDRESS : UINT;
    COUNT : UINT := 1;
    PORT : USINT;
  END_VAR
  VAR_OUTPUT
    BUSY, DONE, ERROR : BOOL;
    STATUS : WORD;
    DATA : ARRAY[0..124] OF WORD;
  END_VAR
  VAR
    __x : __MB_EXCHANGE;
    __req : BOOL;
    __i : INT;
  END_VAR

  __x.START := REQ AND NOT __req AND NOT __x.BUSY;
  __req := REQ;
  IF __x.START THEN
    __x.__request[0] := USINT_TO_WORD(SLAVE);
    __x.__request[1] := USINT_TO_WORD(FUNC);
    __x.__request[2] := UINT_TO_WORD(ADDRESS);
    __x.__request[3] := UINT_TO_WORD(COUNT);
  END_IF;
  __x(PORT := PORT, BUSY => BUSY, DONE => DONE, ERROR => ERROR, STATUS => STATUS);
  IF DONE THEN
    FOR __i := 0 TO 124 DO
      DATA[__i] := __x.__answer[__i + 1];
    END_FOR;
  END_IF;
END_FUNCTION_BLOCK

(* Writes bits or registers on a rising edge of REQ. *)
FUNCTION_BLOCK MB_WRITE
  VAR_INPUT
    REQ : BOOL;
    SLAVE : USINT := 1;
    FUNC : USINT := 16;
    ADDRESS : UINT;
    COUNT : UINT := 1;
    DATA : ARRAY[0..124] OF WORD;
    PORT : USINT;
  END_VAR
  VAR_OUTPUT
    BUSY, DONE, ERROR : BOOL;
    STATUS : WORD;
  END_VAR
  VAR
    __x : __MB_EXCHANGE;
    __req : BOOL;
    __i : INT;
  END_VAR

  __x.START := REQ AND NOT __req AND NOT __x.BUSY;
  __req := REQ;
  IF __x.START THEN
    __x.__request[0] := USINT_TO_WORD(SLAVE);
    __x.__request[1] := USINT_TO_WORD(FUNC);
    __x.__request[4] := UINT_TO_WORD(ADDRESS);
    __x.__request[5] := UINT_TO_WORD(COUNT);
    (* Mask Write Register takes two words: the AND mask and the OR mask. *)
    IF FUNC = 22 THEN
      __x.__request[5] := 2;
    END_IF;
    FOR __i := 0 TO 124 DO
      __x.__request[__i + 6] := DATA[__i];
    END_FOR;
  END_IF;
  __x(PORT := PORT, BUSY => BUSY, DONE => DONE, ERROR => ERROR, STATUS => STATUS);
END_FUNCTION_BLOCK

(* Writes and reads registers in one request, with function 23, on a rising edge of REQ. *)
FUNCTION_BLOCK MB_READ_WRITE
  VAR_INPUT
    REQ : BOOL;
    SLAVE : USINT := 1;
    READ_ADDRESS : UINT;
    READ_COUNT : UINT := 1;
    WRITE_ADDRESS : UINT;
    WRITE_COUNT : UINT := 1;
    WRITE_DATA : ARRAY[0..124] OF WORD;
    PORT : USINT;
  END_VAR
  VAR_OUTPUT
    BUSY, DONE, ERROR : BOOL;
    STATUS : WORD;
    READ_DATA : ARRAY[0..124] OF WORD;
  END_VAR
  VAR
    __x : __MB_EXCHANGE;
    __req : BOOL;
    __i : INT;
  END_VAR

  __x.START := REQ AND NOT __req AND NOT __x.BUSY;
  __req := REQ;
  IF __x.START THEN
    __x.__request[0] := USINT_TO_WORD(SLAVE);
    __x.__request[1] := 23;
    __x.__request[2] := UINT_TO_WORD(READ_ADDRESS);
    __x.__request[3] := UINT_TO_WORD(READ_COUNT);
    __x.__request[4] := UINT_TO_WORD(WRITE_ADDRESS);
    __x.__request[5] := UINT_TO_WORD(WRITE_COUNT);
    FOR __i := 0 TO 124 DO
      __x.__request[__i + 6] := WRITE_DATA[__i];
    END_FOR;
  END_IF;
  __x(PORT := PORT, BUSY => BUSY, DONE => DONE, ERROR => ERROR, STATUS => STATUS);
  IF DONE THEN
    FOR __i := 0 TO 124 DO
      READ_DATA[__i] := __x.__answer[__i + 1];
    END_FOR;
  END_IF;
END_FUNCTION_BLOCK
