module accumulator(input clock, input reset, input [1:0] operation, input [7:0] operand,
                   output reg [7:0] total, output is_zero);
  assign is_zero = total == 0;
  always @(posedge clock)
    if (reset) total <= 0;
    else case (operation)
      0: total <= total + operand;
      1: total <= total - operand;
      2: total <= total ^ operand;
      3: total <= total << operand[2:0];
    endcase
endmodule
