(* Conveyors, and what stands along them. Lengths are in metres, and differences below a micrometre don't count. *)

TYPE
    SIM_ITEM : STRUCT
        id : DINT;              (* Never 0 *)
        position : LREAL;       (* Of its front edge, from the start of the belt, m *)
        held : BOOL;            (* Lifted or clamped, so that the belt slides under it *)
        __limit : LREAL;
    END_STRUCT;

    (* The items on one belt. Its conveyor, stops and photocells share it. *)
    SIM_BELT : STRUCT
        length : LREAL := 2.0;          (* m *)
        item_length : LREAL := 0.4;     (* m *)
        count : INT;                    (* Items on the belt *)
        item : ARRAY[1..32] OF SIM_ITEM;
        entered : DINT;                 (* Items ever put on *)
        removed : DINT;                 (* Items ever taken off *)
        revision : DINT;                (* Changes whenever an item does *)
        __marks : INT;
        __mark : ARRAY[1..32] OF LREAL;
        __closed : ARRAY[1..32] OF BOOL;
        __changed : BOOL;
    END_STRUCT;
END_TYPE

(* Carries the items of a belt. They queue behind a closed stop, a held item and the belt's end. *)
FUNCTION_BLOCK SIM_CONVEYOR
VAR_IN_OUT
    belt : SIM_BELT;
END_VAR
VAR_INPUT
    run : BOOL;
    speed : LREAL := 0.25;      (* m/s *)
    tick : TIME := T#250ms;     (* Between updates of the positions *)
    stuck : BOOL;               (* Failure: the belt doesn't move *)
    slow : BOOL;                (* Failure: it slips, and moves at a quarter of its speed *)
END_VAR
VAR_OUTPUT
    moving : BOOL;              (* Some item is moving *)
    abuse : BOOL;               (* Driven backwards, which it can't follow *)
    abuses : DINT;
END_VAR
VAR
    __clock : SIM_CLOCK;
    __abuses : SIM_TALLY;
    __speed, __length, __item_length : LREAL;
END_VAR
VAR_TEMP
    i, m : INT;
    pace, here, reach, ahead, nearest : LREAL;
END_VAR
    abuse := run AND speed < 0.0;
    __abuses(condition := abuse, count => abuses);
    pace := 0.0;
    IF run AND NOT stuck AND NOT abuse THEN
        pace := SEL(slow, speed, speed / 4.0);
    END_IF;
    __clock(changed := belt.__changed OR pace <> __speed OR belt.length <> __length
        OR belt.item_length <> __item_length);
    IF NOT __clock.due THEN
        RETURN;
    END_IF;

    (* The stretch since the last update ran under the limits that were worked out then. *)
    IF moving THEN
        FOR i := 1 TO belt.count DO
            here := belt.item[i].position + __speed * __clock.seconds;
            belt.item[i].position := SEL(here > belt.item[i].__limit - 1.0E-6, here, belt.item[i].__limit);
        END_FOR;
        belt.revision := belt.revision + 1;
    END_IF;

    (* From the front item backwards, work out how far each can go (`reach`), and the shortest way that any has to a
       place where something happens (`nearest`). A mark is the place of a stop, or an edge of a photocell's view. *)
    __speed := pace;
    __length := belt.length;
    __item_length := belt.item_length;
    belt.__changed := FALSE;
    moving := FALSE;
    ahead := belt.length;
    nearest := belt.length;
    FOR i := 1 TO belt.count DO
        here := belt.item[i].position;
        reach := SEL(belt.item[i].held, ahead, here);
        FOR m := 1 TO belt.__marks DO
            IF belt.__closed[m] AND belt.__mark[m] > here - 1.0E-6 THEN
                reach := MIN(reach, belt.__mark[m]);
            END_IF;
        END_FOR;
        IF reach > here + 1.0E-6 AND pace > 0.0 THEN
            moving := TRUE;
            nearest := MIN(nearest, reach - here);
            FOR m := 1 TO belt.__marks DO
                IF belt.__mark[m] > here + 1.0E-6 THEN
                    nearest := MIN(nearest, belt.__mark[m] - here);
                END_IF;
            END_FOR;
            (* The moment at which there is room for another. *)
            IF i = belt.count AND belt.item_length > here + 1.0E-6 THEN
                nearest := MIN(nearest, belt.item_length - here);
            END_IF;
        ELSE
            reach := here;
        END_IF;
        belt.item[i].__limit := reach;
        ahead := reach - belt.item_length;
    END_FOR;
    IF moving THEN
        __clock.wait := SIM_TIME_TO(nearest, pace, tick);
    END_IF;
END_FUNCTION_BLOCK

(* Whether an item can be put on at the start. *)
FUNCTION SIM_HAS_ROOM : BOOL
VAR_IN_OUT
    belt : SIM_BELT;
END_VAR
    IF belt.count = 0 THEN
        SIM_HAS_ROOM := TRUE;
    ELSE
        SIM_HAS_ROOM := belt.count < 32 AND belt.item[belt.count].position > belt.item_length - 1.0E-6;
    END_IF;
END_FUNCTION

(* Puts an item on at the start, and says whether there was room. *)
FUNCTION SIM_PUT : BOOL
VAR_IN_OUT
    belt : SIM_BELT;
END_VAR
VAR_INPUT
    id : DINT;
END_VAR
VAR
    fresh : SIM_ITEM;
END_VAR
    SIM_PUT := id <> 0 AND SIM_HAS_ROOM(belt);
    IF SIM_PUT THEN
        fresh.id := id;
        belt.count := belt.count + 1;
        belt.item[belt.count] := fresh;
        belt.entered := belt.entered + 1;
        belt.revision := belt.revision + 1;
        belt.__changed := TRUE;
    END_IF;
END_FUNCTION

(* Takes an item off wherever it is, as a pusher or a hand does, and says whether it was there. *)
FUNCTION SIM_REMOVE : BOOL
VAR_IN_OUT
    belt : SIM_BELT;
END_VAR
VAR_INPUT
    id : DINT;
END_VAR
VAR
    i : INT;
    nothing : SIM_ITEM;
END_VAR
    SIM_REMOVE := FALSE;
    FOR i := 1 TO belt.count DO
        IF SIM_REMOVE THEN
            belt.item[i - 1] := belt.item[i];
        ELSE
            SIM_REMOVE := belt.item[i].id = id;
        END_IF;
    END_FOR;
    IF SIM_REMOVE THEN
        belt.item[belt.count] := nothing;
        belt.count := belt.count - 1;
        belt.removed := belt.removed + 1;
        belt.revision := belt.revision + 1;
        belt.__changed := TRUE;
    END_IF;
END_FUNCTION

(* The item that waits at the end, or 0. *)
FUNCTION SIM_AT_END : DINT
VAR_IN_OUT
    belt : SIM_BELT;
END_VAR
    SIM_AT_END := 0;
    IF belt.item[1].position > belt.length - 1.0E-6 AND NOT belt.item[1].held THEN
        SIM_AT_END := belt.item[1].id;
    END_IF;
END_FUNCTION

(* Takes off the item that waits at the end, and gives its id, or 0. *)
FUNCTION SIM_TAKE : DINT
VAR_IN_OUT
    belt : SIM_BELT;
END_VAR
VAR
    found : BOOL;
END_VAR
    SIM_TAKE := SIM_AT_END(belt);
    IF SIM_TAKE <> 0 THEN
        found := SIM_REMOVE(belt, SIM_TAKE);
    END_IF;
END_FUNCTION

(* Hands items from the end of one belt to the start of the next, as that has room. *)
FUNCTION_BLOCK SIM_HANDOVER
VAR_IN_OUT
    source : SIM_BELT;
    target : SIM_BELT;
END_VAR
VAR_INPUT
    enable : BOOL := TRUE;
END_VAR
VAR_OUTPUT
    count : DINT;               (* Items handed on *)
    last : DINT;                (* The id of the latest *)
END_VAR
    IF enable THEN
        IF SIM_PUT(target, SIM_AT_END(source)) THEN
            last := SIM_TAKE(source);
            count := count + 1;
        END_IF;
    END_IF;
END_FUNCTION_BLOCK

(* Puts items on a belt, numbered from 1, as there is room. *)
FUNCTION_BLOCK SIM_FEEDER
VAR_IN_OUT
    belt : SIM_BELT;
END_VAR
VAR_INPUT
    enable : BOOL := TRUE;
    every : TIME;               (* The least time between two items *)
    stuck : BOOL;               (* Failure: no item comes *)
END_VAR
VAR_OUTPUT
    count : DINT;               (* Items fed, which is the id of the latest *)
    fed : BOOL;                 (* An item was put on in this call *)
END_VAR
VAR
    __pause : TON;
END_VAR
    __pause(IN := count > 0, PT := every);
    fed := FALSE;
    IF enable AND NOT stuck AND (count = 0 OR __pause.Q OR every <= T#0s) THEN
        fed := SIM_PUT(belt, count + 1);
    END_IF;
    IF fed THEN
        count := count + 1;
        __pause(IN := FALSE);
        __pause(IN := TRUE);
    END_IF;
END_FUNCTION_BLOCK

(* Has the conveyor update its items as they reach `place`. `slot` is 0 until the belt has given the device one. *)
FUNCTION __SIM_MARK : INT
VAR_IN_OUT
    belt : SIM_BELT;
END_VAR
VAR_INPUT
    slot : INT;
    place : LREAL;
    closed : BOOL;
END_VAR
    __SIM_MARK := slot;
    IF slot = 0 THEN
        belt.__marks := belt.__marks + 1;
        __SIM_MARK := belt.__marks;
    END_IF;
    belt.__mark[__SIM_MARK] := place;
    belt.__closed[__SIM_MARK] := closed;
    belt.__changed := TRUE;
END_FUNCTION

(* Holds back items whose front edge has not passed it. *)
FUNCTION_BLOCK SIM_STOP
VAR_IN_OUT
    belt : SIM_BELT;
END_VAR
VAR_INPUT
    place : LREAL;              (* From the start of the belt, m *)
    close : BOOL;
    stuck : BOOL;               (* Failure: it stays as it is *)
END_VAR
VAR_OUTPUT
    closed : BOOL;
END_VAR
VAR
    __slot : INT;
    __place : LREAL;
END_VAR
    IF __slot = 0 OR place <> __place OR (close <> closed AND NOT stuck) THEN
        closed := SEL(stuck, close, closed);
        __place := place;
        __slot := __SIM_MARK(belt, __slot, place, closed);
    END_IF;
END_FUNCTION_BLOCK

(* Keeps one item where it is, as a lift or a clamp does. *)
FUNCTION_BLOCK SIM_CLAMP
VAR_IN_OUT
    belt : SIM_BELT;
END_VAR
VAR_INPUT
    item : DINT;                (* The id of the item to hold, or 0 *)
END_VAR
VAR
    __item, __entered : DINT;
END_VAR
VAR_TEMP
    i : INT;
END_VAR
    IF item <> __item OR (item <> 0 AND belt.entered <> __entered) THEN
        __entered := belt.entered;
        FOR i := 1 TO belt.count DO
            IF belt.item[i].id = item OR belt.item[i].id = __item THEN
                belt.item[i].held := belt.item[i].id = item;
            END_IF;
        END_FOR;
        __item := item;
        belt.__changed := TRUE;
    END_IF;
END_FUNCTION_BLOCK

(* A photocell or a lever switch beside a belt. *)
FUNCTION_BLOCK SIM_PHOTOCELL
VAR_IN_OUT
    belt : SIM_BELT;
END_VAR
VAR_INPUT
    place : LREAL;              (* From the start of the belt, m *)
    span : LREAL;               (* How much of an item it sees, m; 0 for its whole length *)
    stuck : BOOL;               (* Failure: the signal stays as it is *)
    broken : BOOL;              (* Failure: the signal is off *)
END_VAR
VAR_OUTPUT
    signal : BOOL;
    item : DINT;                (* The id of the item that is really there, or 0 *)
END_VAR
VAR
    __front, __rear : INT;
    __from, __to : LREAL;
    __revision : DINT;
END_VAR
VAR_TEMP
    i : INT;
    last : LREAL;
    moved : BOOL;
END_VAR
    last := place + SEL(span > 0.0, belt.item_length, span);
    moved := __front = 0 OR place <> __from OR last <> __to;
    IF moved THEN
        __from := place;
        __to := last;
        __front := __SIM_MARK(belt, __front, place, FALSE);
        __rear := __SIM_MARK(belt, __rear, last, FALSE);
    END_IF;
    IF moved OR belt.revision <> __revision THEN
        __revision := belt.revision;
        item := 0;
        FOR i := 1 TO belt.count DO
            IF belt.item[i].position > place - 1.0E-6 AND belt.item[i].position < last - 1.0E-6 THEN
                item := belt.item[i].id;
            END_IF;
        END_FOR;
    END_IF;
    IF NOT stuck THEN
        signal := item <> 0 AND NOT broken;
    END_IF;
END_FUNCTION_BLOCK
