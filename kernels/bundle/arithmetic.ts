export function addToElement(address: usize, value: f64): void {
  store<f64>(address, load<f64>(address) + value);
}

function loadScaledPair(address: usize, factor: f64): v128 {
  return f64x2.mul(v128.load(address), f64x2.splat(factor));
}

function addPair(address: usize, first: v128, second: v128): void {
  v128.store(address, f64x2.add(v128.load(address), f64x2.add(first, second)));
}

/** A row is the address of six doubles. */
export class Rows {
  /** target += a × first + b × second */
  @inline static addTwoScaled(target: usize, a: f64, first: usize, b: f64, second: usize): void {
    addPair(target, loadScaledPair(first, a), loadScaledPair(second, b));
    addPair(target + 16, loadScaledPair(first + 16, a), loadScaledPair(second + 16, b));
    addPair(target + 32, loadScaledPair(first + 32, a), loadScaledPair(second + 32, b));
  }

  /** Adds to `target` three consecutive rows, times x, y and z. */
  @inline static addThreeScaled(target: usize, rows: usize, x: f64, y: f64, z: f64): void {
    addPair(
      target,
      f64x2.add(loadScaledPair(rows, x), loadScaledPair(rows + 48, y)),
      loadScaledPair(rows + 96, z),
    );
    addPair(
      target + 16,
      f64x2.add(loadScaledPair(rows + 16, x), loadScaledPair(rows + 64, y)),
      loadScaledPair(rows + 112, z),
    );
    addPair(
      target + 32,
      f64x2.add(loadScaledPair(rows + 32, x), loadScaledPair(rows + 80, y)),
      loadScaledPair(rows + 128, z),
    );
  }

  static dot(first: usize, second: usize): f64 {
    let sum = 0.0;
    for (let offset = 0; offset < 48; offset += 8)
      sum += load<f64>(first + offset) * load<f64>(second + offset);
    return sum;
  }
}

/** ln of a value from 1 up, to 11 digits, by the series of 2 artanh((m − 1) / (m + 1)). `Math.log` needs static data. */
export function computeLog(value: f64): f64 {
  const exponent = (reinterpret<i64>(value * Math.SQRT2) >> 52) - 1023;
  const mantissa = value * reinterpret<f64>((1023 - exponent) << 52);
  const ratio = (mantissa - 1) / (mantissa + 1);
  const square = ratio * ratio;
  const tail = 1.0 / 7 + square * (1.0 / 9 + square * (1.0 / 11 + square / 13));
  return (
    (exponent as f64) * Math.LN2 + 2 * ratio * (1 + square * (1.0 / 3 + square * (1.0 / 5 + square * tail)))
  );
}
