import { isTypedArray } from 'node:util/types';
import { readElements, VECTOR_ELEMENTS, type VectorType, viewOf } from '../../engine/vector-elements';
import { describeValue } from '../../options';
import type { VectorShape } from '../../schema/entity-schema';
import type { TypedVector, VectorInput } from '../../schema/declarations/property-types';
import { BadValue, expected } from '../bad-value';

/** Distances are summed in single precision for every type but float64; outside these bounds they overflow or vanish. */
const MAX_SQUARED_LENGTH = 8e37;
const MIN_SQUARED_LENGTH = 1e-37;
const MAX_SQUARED_LENGTH_64 = 4e307;

const TYPED_ARRAYS = {
  float32: Float32Array,
  float64: Float64Array,
  float16: Float32Array,
  bfloat16: Float32Array,
  int8: Int8Array,
  uint8: Uint8Array,
} as const;

const scratch = new DataView(new ArrayBuffer(8));

function rounded(value: number, type: VectorType): number {
  VECTOR_ELEMENTS[type].write(scratch, 0, value);
  return VECTOR_ELEMENTS[type].read(scratch, 0);
}

function checkElements(vector: VectorInput, form: string, fits: (element: number) => boolean): void {
  const position = vector.findIndex((element) => !fits(element));
  if (position >= 0)
    throw new BadValue(
      `must hold only ${form}, but element ${position} is ${describeValue(vector[position])}`,
      `must hold only ${form}`,
    );
}

/** Refuses what the engine would drop from the index, or answer with a distance of NaN. */
export function checkVector(value: unknown, { dims, elementType, metric }: VectorShape): VectorInput {
  if (!Array.isArray(value) && !isTypedArray(value))
    throw expected(`an array or typed array of ${dims} numbers`, value);
  const vector = value as VectorInput;
  if (vector.length !== dims) throw new BadValue(`must have ${dims} elements, not ${vector.length}`);

  let squares = 0;
  let largest = 0;
  for (let i = 0; i < dims; i++) {
    const element = vector[i];
    const size = typeof element === 'number' ? Math.abs(element) : NaN;
    squares += size * size;
    if (size > largest) largest = size;
  }
  if (!Number.isFinite(squares)) checkElements(vector, 'finite numbers', Number.isFinite);

  const { integers } = VECTOR_ELEMENTS[elementType];
  if (integers) {
    const [min, max] = integers;
    checkElements(
      vector,
      `whole numbers from ${min} to ${max}`,
      (n) => Number.isInteger(n) && n >= min && n <= max,
    );
  }
  const stored = integers ? largest : rounded(largest, elementType);
  if (
    stored === Infinity ||
    squares > (elementType === 'float64' ? MAX_SQUARED_LENGTH_64 : MAX_SQUARED_LENGTH)
  ) {
    throw new BadValue(`holds numbers too large for ${elementType} distances; scale it down`);
  }
  if (metric === 'cosine' && (stored === 0 || squares === 0)) {
    throw new BadValue(`is all zeros as ${elementType}, so it has no cosine distance to anything`);
  }
  if (metric === 'cosine' && elementType !== 'float64' && squares < MIN_SQUARED_LENGTH) {
    throw new BadValue(`holds numbers too small for ${elementType} distances; scale it up`);
  }
  return vector;
}

export function vectorToBytes(vector: VectorInput, type: VectorType): Buffer {
  const element = VECTOR_ELEMENTS[type];
  const bytes = Buffer.allocUnsafe(vector.length * element.bytes);
  const view = viewOf(bytes);
  for (let i = 0; i < vector.length; i++) element.write(view, i * element.bytes, vector[i]!);
  return bytes;
}

export function vectorFromBytes(
  bytes: Buffer,
  { dims, elementType }: VectorShape,
  typed: boolean,
): VectorInput {
  const size = dims * VECTOR_ELEMENTS[elementType].bytes;
  if (bytes.length !== size)
    throw new BadValue(`must be ${size} bytes (${dims} of ${elementType}), not ${bytes.length}`);
  return readElements<number[] | TypedVector>(
    bytes,
    elementType,
    typed ? new TYPED_ARRAYS[elementType](dims) : new Array<number>(dims),
  );
}

/** The vector as the kind of array that its property declares. */
export function asDeclared(vector: VectorInput, type: VectorType, typed: boolean): VectorInput {
  if (!typed) return Array.isArray(vector) ? vector : Array.from(vector);
  return vector instanceof TYPED_ARRAYS[type] ? vector : new TYPED_ARRAYS[type](vector);
}
