// Uses WebAssemblyText, and gives a line of what came of it.
function check() {
  const { encode, decode } = WebAssemblyText;
  const failure = (action) => {
    try {
      return `no failure: ${action()}`;
    } catch (error) {
      return `${error.name} ${error.message.split("\n")[0]}`;
    }
  };
  const binary = encode(
    '(module (func (export "f") (param i32 i32) (result i32) (i32.add (local.get 0) (local.get 1))))',
  );
  return JSON.stringify({
    sum: new WebAssembly.Instance(new WebAssembly.Module(binary)).exports.f(3, 4),
    text: decode(binary),
    isSame: String(encode(decode(binary.buffer, 20))) === String(binary),
    badText: failure(() => encode("(module (func i32.ad))")),
    badBinary: failure(() => decode(binary.subarray(0, 12))).split(":")[0],
  });
}
