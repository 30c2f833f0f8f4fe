"""Makes inputs that keep esbuild, yosys and Ruby busy for several seconds."""

from __future__ import annotations

from pathlib import Path

YOSYS_SCRIPT = (
    "read_verilog /design.v; proc; flatten; opt -full; alumacc; maccmap; simplemap; opt; stat"
)
RUBY_SCRIPT = """
words = Array.new(5000) { |i| (i * 7919 % 10007).to_s(36) }
total = 0
260.times do |round|
  counts = Hash.new(0)
  words.each { |word| counts[word[0, 2] + (round % 7).to_s] += word.size }
  total += counts.sort_by { |key, count| [-count, key] }.first(9).sum { |_, count| count }
  total += words.join(" ").gsub(/[a-f]+/) { |run| run.upcase }.size
end
puts total"""


def javascript(count: int) -> str:
    return "".join(
        f"""export class Shelf{i} {{
  constructor(items = []) {{ this.items = [...items, {i}]; }}
  total({{ tax = {i % 20}, ...rest }} = {{}}) {{
    let sum = 0;
    for (const item of this.items)
      sum += item?.price ?? rest[`fallback ${{item}}`] * (1 + tax / 100);
    return sum > {i} ? {{ sum, label: "shelf {i}" }} : null;
  }}
}}
"""
        for i in range(count)
    )


def verilog(count: int) -> str:
    stages = "".join(
        f"""  reg [15:0] r{i + 1};
  always @(posedge clock)
    case (r{i}[1:0])
      0: r{i + 1} <= r{i} + r{i // 2} + {i};
      1: r{i + 1} <= (r{i} ^ r{i // 3}) & r{i + 1};
      default: r{i + 1} <= r{i} < {i * 37} ? r{i // 2} : ~r{i};
    endcase
"""
        for i in range(count)
    )
    ports = "input clock, input [15:0] r0, output [15:0] out"
    return f"module chain({ports});\n{stages}  assign out = r{count};\nendmodule\n"


def write_inputs(folder: Path) -> Path:
    folder.mkdir(exist_ok=True)
    (folder / "main.js").write_text(javascript(50000))
    (folder / "design.v").write_text(verilog(600))
    return folder
