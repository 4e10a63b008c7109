type Elements = ArrayLike<number>;

/** The distance that the engine gives for two vectors, in double precision. */
export function vectorDistance(metric: 'cosine' | 'l2' | 'ip', a: Elements, b: Elements): number {
  let [product, squaresOfA, squaresOfB, squaredDistance] = [0, 0, 0, 0];
  for (let i = 0; i < a.length; i++) {
    const x = a[i]!;
    const y = b[i]!;
    product += x * y;
    squaresOfA += x * x;
    squaresOfB += y * y;
    squaredDistance += (x - y) * (x - y);
  }
  if (metric === 'l2') return squaredDistance;
  return 1 - (metric === 'ip' ? product : product / (Math.sqrt(squaresOfA) * Math.sqrt(squaresOfB)));
}
