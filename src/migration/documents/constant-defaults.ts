import { fieldText } from '../../codec/json-writer';
import { prepareField } from '../../codec/prepared-field';
import { type FieldSchema, isAbsent, type ObjectSchema, type Values } from '../../schema/entity-schema';

/** Enough that a default which is chosen by the toss of a coin shows both sides. */
const SAMPLES = 32;
/** Changes the year, month, day, weekday and each part of the time. */
const CLOCK_SHIFT = 410 * 86_400_000 + 3_661_001;

/** Runs `work`, which must not await, as if at another time. A default such as today's date differs then. */
function atAnotherTime<T>(work: () => T): T {
  const real = Date;
  const now = (): number => real.now() + CLOCK_SHIFT;
  const shifted = new Proxy(real, {
    apply: () => new real(now()).toString(),
    construct: (target, args) => Reflect.construct(target, args.length > 0 ? args : [now()]) as Date,
    get: (target, name) => (name === 'now' ? now : (Reflect.get(target, name) as unknown)),
  });
  Reflect.set(globalThis, 'Date', shifted);
  try {
    return work();
  } finally {
    Reflect.set(globalThis, 'Date', real);
  }
}

/** An instance whose other fields have values, which a getter may make its answer from. */
function amongOthers({ type, fields }: ObjectSchema, field: FieldSchema): Values {
  const instance = new type();
  for (const { property } of fields) {
    try {
      if (property !== field.property) instance[property] = '7';
    } catch {
      // A setter may take only its own type.
    }
  }
  return instance;
}

/** The value as JSON storage holds it, or `undefined` if a save would refuse it. */
function storedValue(field: FieldSchema, value: unknown): unknown {
  if (isAbsent(field, value)) return undefined;
  const prepared = prepareField(field);
  if (field.kind !== 'nested') prepared.codec?.check(value);
  else {
    const isWhole = (object: Values): boolean =>
      field.shape.fields.every(
        (inner) =>
          (inner.optional && object[inner.property] === undefined) ||
          storedValue(inner, object[inner.property]) !== undefined,
      );
    if (!((field.array ? value : [value]) as Values[]).every(isWhole)) return undefined;
  }
  return JSON.parse(fieldText(prepared, value, { path: '$', steps: [] }, false));
}

function sample(field: FieldSchema, instance: Values): string | undefined {
  try {
    return JSON.stringify(storedValue(field, instance[field.property]));
  } catch {
    return undefined;
  }
}

/**
 * What a read gives for each field that a document lacks, where that is the same for every document at
 * any time. An optional field has no such value: it reads as absent.
 */
export function constantDefaults(shape: ObjectSchema): Map<FieldSchema, unknown> {
  const defaults = new Map<FieldSchema, unknown>();
  const first = new shape.type();
  let others: Values[] | undefined;
  for (const field of shape.fields) {
    if (field.kind === 'version') defaults.set(field, 0);
    const text = field.optional || field.kind === 'version' ? undefined : sample(field, first);
    if (text === undefined) continue;
    others ??= [
      atAnotherTime(() => new shape.type()),
      ...Array.from({ length: SAMPLES }, () => new shape.type()),
    ];
    if ([...others, amongOthers(shape, field)].every((other) => sample(field, other) === text))
      defaults.set(field, JSON.parse(text));
  }
  return defaults;
}
