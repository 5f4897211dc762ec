(* Liquids and heat. Volumes are in litres and flows in litres a second. *)

(* An on/off or a control valve. *)
FUNCTION_BLOCK SIM_VALVE
VAR_INPUT
    open : BOOL;
    opening : LREAL := 1.0;     (* How far it opens, from 0 to 1 *)
    supply : LREAL := 1.0;      (* The flow when fully open, L/s *)
    stroke_time : TIME;
    stuck : BOOL;               (* Failure: it stays where it is *)
    slow : BOOL;                (* Failure: a stroke takes four times as long, and at least 4 s *)
    leaking : BOOL;             (* Failure: a twentieth of the supply passes when it is closed *)
END_VAR
VAR_OUTPUT
    position : LREAL;           (* 0 closed, 1 open *)
    flow : LREAL;               (* L/s *)
    is_open : BOOL;
    is_closed : BOOL;
END_VAR
VAR
    __stem : SIM_RAMP;
END_VAR
    __stem(target := SEL(open, 0.0, LIMIT(0.0, opening, 1.0)),
           rate := __SIM_PACE(SEL(slow, stroke_time, MAX(stroke_time, T#1s)), stuck, slow), value => position);
    flow := supply * MAX(position, SEL(leaking, 0.0, 0.05));
    is_open := position >= 1.0 AND NOT __stem.moving;
    is_closed := position <= 0.0 AND NOT __stem.moving;
END_FUNCTION_BLOCK

(* A pump, whose flow follows its speed at once. *)
FUNCTION_BLOCK SIM_PUMP
VAR_INPUT
    run : BOOL;
    speed : LREAL := 1.0;       (* From 0 to 1 *)
    rated_flow : LREAL := 1.0;  (* L/s *)
    primed : BOOL := TRUE;      (* There is liquid at the inlet *)
    outlet_open : BOOL := TRUE;
    patience : TIME := T#5s;    (* How long it bears running dry or against a closed outlet *)
    stuck : BOOL;               (* Failure: it has seized *)
    slow : BOOL;                (* Failure: it gives a quarter of its flow *)
    leaking : BOOL;             (* Failure: a twentieth of what it draws is lost *)
END_VAR
VAR_OUTPUT
    running : BOOL;
    intake : LREAL;             (* What it draws, L/s *)
    flow : LREAL;               (* What it delivers, L/s *)
    abuse : BOOL;               (* It has run dry or against a closed outlet for too long *)
    abuses : DINT;
END_VAR
VAR
    __strain : TON;
    __abuses : SIM_TALLY;
END_VAR
    running := run AND speed > 0.0 AND NOT stuck;
    intake := 0.0;
    IF running AND primed AND outlet_open THEN
        intake := rated_flow * MIN(speed, 1.0) * SEL(slow, 1.0, 0.25);
    END_IF;
    flow := intake * SEL(leaking, 1.0, 0.95);
    __strain(IN := running AND NOT (primed AND outlet_open), PT := patience, Q => abuse);
    __abuses(condition := abuse, count => abuses);
END_FUNCTION_BLOCK

(* A tank with two level switches. At all times, initial + total_in = volume + total_out + spilled + leaked, but for
   what flowed out in the scan in which it ran empty. *)
FUNCTION_BLOCK SIM_TANK
VAR_INPUT
    inflow : LREAL;             (* L/s *)
    demand : LREAL;             (* What the outlet would draw, L/s *)
    capacity : LREAL := 100.0;  (* L *)
    initial : LREAL;            (* The volume at the first call, L *)
    low_mark : LREAL;           (* L *)
    high_mark : LREAL := 90.0;  (* L *)
    tick : TIME := T#500ms;     (* Between updates of the volume *)
    leaking : BOOL;             (* Failure: it loses a thousandth of its capacity a second *)
END_VAR
VAR_OUTPUT
    volume : LREAL;             (* L *)
    level : LREAL;              (* From 0 to 1 *)
    outflow : LREAL;            (* What the outlet gets, L/s *)
    empty : BOOL;
    low : BOOL;                 (* At or below the low mark *)
    high : BOOL;                (* At or above the high mark *)
    total_in : LREAL;           (* L *)
    total_out : LREAL;          (* L *)
    spilled : LREAL;            (* L *)
    leaked : LREAL;             (* L *)
    abuse : BOOL;               (* It overflows *)
    abuses : DINT;
END_VAR
VAR
    __clock : SIM_CLOCK;
    __abuses : SIM_TALLY;
    (* Below zero by what the outlet got in the last scan before it ran empty, which the next inflow makes good. *)
    __stored : LREAL;
    __inflow, __demand, __leak, __capacity, __low_mark, __high_mark : LREAL;
    __leaking, __started : BOOL;
END_VAR
VAR_TEMP
    net, probe : LREAL;
END_VAR
    __clock(changed := MAX(inflow, 0.0) <> __inflow OR demand <> __demand OR leaking <> __leaking
        OR capacity <> __capacity OR low_mark <> __low_mark OR high_mark <> __high_mark);
    IF NOT __clock.due THEN
        RETURN;
    END_IF;
    (* Since the last update, the flows have been those that were stored then. *)
    total_in := total_in + __inflow * __clock.seconds;
    total_out := total_out + outflow * __clock.seconds;
    leaked := leaked + __leak * __clock.seconds;
    __stored := SEL(__started, initial, __stored + (__inflow - outflow - __leak) * __clock.seconds);
    spilled := spilled + MAX(__stored - capacity, 0.0);
    __stored := MIN(__stored, capacity);
    __started := TRUE;

    __inflow := MAX(inflow, 0.0);
    __demand := demand;
    __leaking := leaking;
    __capacity := capacity;
    __low_mark := low_mark;
    __high_mark := high_mark;
    outflow := MAX(demand, 0.0);
    __leak := SEL(leaking, 0.0, capacity / 1000.0);
    net := __inflow - outflow - __leak;
    (* An empty tank passes on no more than flows in. *)
    IF __stored + net * 1.0E-6 <= 0.0 AND net < 0.0 THEN
        outflow := MIN(outflow, __inflow);
        __leak := __inflow - outflow;
        net := 0.0;
        __stored := MIN(__stored, 0.0);
    END_IF;

    (* On a mark, a switch reads as it will an instant later. *)
    probe := __stored + net * 1.0E-6;
    volume := MAX(__stored, 0.0);
    level := volume / capacity;
    empty := probe <= 0.0;
    low := probe <= low_mark;
    high := probe >= high_mark;
    abuse := probe > capacity;
    __abuses(condition := abuse, count => abuses);
    (* The next update is due at the nearest mark, or after a tick. *)
    IF __inflow > 0.0 OR outflow > 0.0 OR __leak > 0.0 THEN
        __clock.wait := SIM_TIME_TO(-__stored, net, tick);
        __clock.wait := SIM_TIME_TO(low_mark - __stored, net, __clock.wait);
        __clock.wait := SIM_TIME_TO(high_mark - __stored, net, __clock.wait);
        __clock.wait := SIM_TIME_TO(capacity - __stored, net, __clock.wait);
    END_IF;
END_FUNCTION_BLOCK

(* Adds up a flow. *)
FUNCTION_BLOCK SIM_METER
VAR_INPUT
    flow : LREAL;               (* L/s *)
    mark : LREAL;               (* A total whose moment must not be missed, L *)
    tick : TIME := T#500ms;     (* Between updates of the total *)
END_VAR
VAR_OUTPUT
    total : LREAL;              (* L *)
    reached : BOOL;             (* The total is at or above the mark *)
END_VAR
VAR
    __clock : SIM_CLOCK;
    __flow, __mark : LREAL;
END_VAR
    __clock(changed := flow <> __flow OR mark <> __mark);
    IF __clock.due THEN
        total := total + __flow * __clock.seconds;
        reached := total + MAX(flow, __flow) * 1.0E-6 >= mark;
        __flow := flow;
        __mark := mark;
        IF flow <> 0.0 THEN
            __clock.wait := SIM_TIME_TO(mark - total, flow, tick);
        END_IF;
    END_IF;
END_FUNCTION_BLOCK

(* The start of a pipe to another machine. A wire carries its total there, since a total that is read late is still
   right. All of it is retentive, so a power cut neither loses litres nor sends them twice. *)
FUNCTION_BLOCK SIM_PIPE_INLET
VAR_INPUT
    flow : LREAL;               (* L/s *)
    tick : TIME := T#500ms;     (* Between updates of the total *)
END_VAR
VAR_OUTPUT RETAIN
    total : LREAL;              (* All that has gone in, L *)
END_VAR
VAR RETAIN
    __clock : SIM_CLOCK;
    __flow : LREAL;
END_VAR
    __clock(changed := MAX(flow, 0.0) <> __flow);
    IF __clock.due THEN
        total := total + __flow * __clock.seconds;
        __flow := MAX(flow, 0.0);
        IF __flow > 0.0 THEN
            __clock.wait := tick;
        END_IF;
    END_IF;
END_FUNCTION_BLOCK

(* The end of that pipe, which turns the total back into a flow. Once the inlet's total has arrived, it equals
   delivered + waiting. *)
FUNCTION_BLOCK SIM_PIPE_OUTLET
VAR_INPUT
    total : LREAL;              (* Of the inlet, L *)
    open : BOOL := TRUE;        (* While it is closed, the liquid waits in the pipe *)
    tick : TIME := T#500ms;     (* The time over which it lets out what is waiting *)
END_VAR
VAR_OUTPUT RETAIN
    flow : LREAL;               (* L/s *)
    delivered : LREAL;          (* All that has come out, L *)
    waiting : LREAL;            (* In the pipe, L *)
END_VAR
VAR RETAIN
    __clock : SIM_CLOCK;
    __total : LREAL;
    __open : BOOL;
END_VAR
VAR_TEMP
    arrived : BOOL;
    duration : TIME;
END_VAR
    (* The wire from a machine that is stopped or has no power reads zero, which says nothing about its total. *)
    arrived := total > 0.0 AND total <> __total;
    __clock(changed := arrived OR open <> __open);
    IF NOT __clock.due THEN
        RETURN;
    END_IF;
    delivered := delivered + flow * __clock.seconds;
    waiting := waiting - flow * __clock.seconds;
    IF arrived THEN
        (* A total that has fallen was counted from zero again, as by a sender that lost its retentive data. *)
        waiting := waiting + SEL(total < __total, total - __total, total);
        __total := total;
    END_IF;
    __open := open;

    flow := 0.0;
    (* Less than a microlitre is an error of rounding, and waits for the next liquid. *)
    IF open AND waiting > 1.0E-6 THEN
        (* A flow can end only with a scan, so it lasts a whole number of them. *)
        duration := __PERIOD() * MAX(TRUNC(TIME_TO_LREAL(tick) / TIME_TO_LREAL(__PERIOD()) + 1.0E-6), DINT#1);
        flow := waiting / TIME_TO_LREAL(duration);
        __clock.wait := duration;
    END_IF;
END_FUNCTION_BLOCK

(* A heated or cooled body that loses heat to its surroundings. *)
FUNCTION_BLOCK SIM_HEATER
VAR_INPUT
    power : LREAL;                  (* From 0 to 1 *)
    rated_power : LREAL := 2.0;     (* kW; below zero for a cooler *)
    other_heat : LREAL;             (* From elsewhere, such as a reaction, kW *)
    heat_capacity : LREAL := 4.19;  (* kJ/K; a litre of water has 4.19 *)
    loss : LREAL := 0.01;           (* To the surroundings, kW/K *)
    ambient : LREAL := 20.0;        (* °C *)
    initial : LREAL := 20.0;        (* The temperature at the first call, °C *)
    inflow : LREAL;                 (* Liquid that is mixed in, as its heat capacity a second, kW/K *)
    inflow_temperature : LREAL;     (* °C *)
    highest : LREAL := 1000.0;      (* Where it boils and gets no hotter, °C *)
    covered : BOOL := TRUE;         (* The element is under liquid *)
    tick : TIME := T#500ms;         (* Between updates of the temperature *)
    stuck : BOOL;                   (* Failure: the power stays as it is *)
    slow : BOOL;                    (* Failure: it is furred, and gives a quarter of its power *)
    broken : BOOL;                  (* Failure: it gives no power *)
END_VAR
VAR_OUTPUT
    temperature : LREAL;            (* °C *)
    abuse : BOOL;                   (* It heats while uncovered *)
    abuses : DINT;
END_VAR
VAR
    __clock : SIM_CLOCK;
    __abuses : SIM_TALLY;
    __power, __gain, __loss, __capacity, __highest : LREAL;
    __started : BOOL;
END_VAR
VAR_TEMP
    gain, steady : LREAL;
    settled : BOOL;
END_VAR
    IF NOT stuck THEN
        __power := LIMIT(0.0, power, 1.0);
    END_IF;
    abuse := __power * rated_power > 0.0 AND NOT broken AND NOT covered;
    __abuses(condition := abuse, count => abuses);
    (* capacity * dT/dt = gain - loss * T, which has an exact solution while all three are constant. *)
    gain := SEL(broken, __power * rated_power * SEL(slow, 1.0, 0.25), 0.0)
        + other_heat + loss * ambient + inflow * inflow_temperature;
    __clock(changed := gain <> __gain OR loss + inflow <> __loss OR heat_capacity <> __capacity
        OR highest <> __highest);
    IF NOT __clock.due THEN
        RETURN;
    END_IF;
    IF NOT __started THEN
        temperature := initial;
    ELSIF __loss > 0.0 THEN
        steady := __gain / __loss;
        temperature := steady + (temperature - steady) * EXP(-__loss * __clock.seconds / MAX(__capacity, 1.0E-9));
    ELSE
        temperature := temperature + __gain * __clock.seconds / MAX(__capacity, 1.0E-9);
    END_IF;
    temperature := MIN(temperature, highest, SEL(__started, highest, __highest));
    __highest := highest;
    __started := TRUE;
    __gain := gain;
    __loss := loss + inflow;
    __capacity := heat_capacity;
    settled := ABS(gain - __loss * temperature) <= __loss * 0.001
        OR (temperature >= highest AND gain >= __loss * temperature);
    IF NOT settled THEN
        __clock.wait := tick;
    END_IF;
END_FUNCTION_BLOCK
