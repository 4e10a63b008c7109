import { OrmError } from '../../errors';
import { type FieldSchema } from '../../schema/entity-schema';

// Newer JSON modules keep a list of fractions in the narrowest type that holds it, and print just enough
// digits for that type: [299.75] as [299.8]. A number that a path matches by itself is printed in full.
// So such a field is read twice, and the second reading's numbers go into the first.

const STRING = String.raw`"[^"\\]*(?:\\.[^"\\]*)*"`;
const STRUCTURE = new RegExp(`${STRING}|[[\\]{}]`, 'g');
const TOKEN = new RegExp(`${STRING}|[[\\]{}]|-?\\d[\\d.e+-]*`, 'gi');
const LIST_OF_FRACTIONS = /\[-?\d+[.e]/i;
/** bfloat16, the coarsest type, keeps 8 bits. float16 has steps of this size near 0. */
const [LARGEST_ERROR, SMALLEST_STEP] = [2 ** -7, 2 ** -24];

export function holdsFractions(field: FieldSchema): boolean {
  // An array of objects is saved whole, with whatever it holds beside the class's fields.
  if (field.kind === 'nested') return field.array || field.shape.fields.some(holdsFractions);
  if (field.kind === 'numeric') return field.array;
  return field.kind === 'stored' ? !field.raw : field.kind === 'vector' && !field.elementType.includes('int');
}

/** The path that matches each number below `path` by itself. */
export function numbersBelow(path: string): string {
  return `${path}..[?(@>=0||@<0)]`;
}

/** Of an entity's top-level fields, those that may hold a list of fractions, by the path of their numbers. */
export function fractionPaths(fields: readonly FieldSchema[]): Map<string, FieldSchema> {
  const pathOf = ({ kind, jsonPath }: FieldSchema): string =>
    kind === 'vector' ? `${jsonPath}[*]` : numbersBelow(jsonPath);
  return new Map(fields.filter(holdsFractions).map((field) => [pathOf(field), field]));
}

export function mayBeShortened(text: string): boolean {
  return LIST_OF_FRACTIONS.test(text);
}

/** Where each member's value stands in an object, as the server prints it. */
function* memberSpans(objectText: string): Generator<{ name: string; start: number; end: number }> {
  let [depth, name, start] = [0, '', 0];
  for (const { 0: token, index } of objectText.matchAll(STRUCTURE)) {
    if (token === '[' || token === '{') depth++;
    else if (token === ']' || token === '}') depth--;
    const after = index + token.length;
    const isName = depth === 1 && objectText[after] === ':';
    if (start > 0 && (isName || depth === 0)) yield { name, start, end: isName ? index - 1 : index };
    if (isName) [name, start] = [JSON.parse(token) as string, after + 1];
  }
}

/** Each member of an object as text. In the reply to a JSON.GET of several paths, that is what each path matched. */
export function memberTexts(objectText: string): Map<string, string> {
  return new Map(
    [...memberSpans(objectText)].map(({ name, start, end }) => [name, objectText.slice(start, end)]),
  );
}

/** A list or an object, with its numbers as their positions in the text. */
type Container = (number | Container)[];

function outline(text: string): { root: Container; printed: string[] } {
  const printed: string[] = [];
  const open: Container[] = [[]];
  for (const [token] of text.matchAll(TOKEN)) {
    if (token === '[' || token === '{') {
      const container: Container = [];
      open.at(-1)?.push(container);
      open.push(container);
    } else if (token === ']' || token === '}') open.pop();
    else if (!token.startsWith('"')) open.at(-1)?.push(printed.push(token) - 1);
  }
  return { root: open[0] ?? [], printed };
}

/** The module gives a container's own numbers, then goes into each member. Before 8.10 it gives a number again there. */
function moduleOrder(container: Container, twice: boolean): number[] {
  return [
    ...container.filter((member) => typeof member === 'number'),
    ...container.flatMap((member) => {
      if (typeof member !== 'number') return moduleOrder(member, twice);
      return twice ? [member] : [];
    }),
  ];
}

function fits(printed: string | undefined, full: string | undefined): boolean {
  return (
    printed === full ||
    Math.abs(Number(full) - Number(printed)) <= Math.abs(Number(full)) * LARGEST_ERROR + SMALLEST_STEP
  );
}

/** A value's text with its numbers in full, from what the path of its numbers gave. Undefined if the two do not fit. */
export function withFullNumbers(text: string, numbers: string): string | undefined {
  if (text === numbers || text.startsWith('"') || !mayBeShortened(text)) return text;
  const { root, printed } = outline(text);
  const full = numbers.slice(1, -1).split(',');
  const order = moduleOrder(root[0] as Container, full.length !== printed.length);
  if (order.length !== full.length || !order.every((position, at) => fits(printed[position], full[at])))
    return undefined;
  order.forEach((position, at) => (printed[position] = full[at]!));
  let next = 0;
  return text.replace(TOKEN, (token) => (/^[-\d]/.test(token) ? printed[next++]! : token));
}

/** The same for a document, given what each of its fields' `fractionPaths` matched. */
export function documentInFull(
  text: string,
  paths: ReadonlyMap<string, FieldSchema>,
  matches: ReadonlyMap<string, string>,
): string | undefined {
  if (!text.startsWith('{')) return text;
  const pathsByName = new Map([...paths].map(([path, { storedName }]) => [storedName, path]));
  let [full, done] = ['', 0];
  for (const { name, start, end } of memberSpans(text)) {
    const path = pathsByName.get(name);
    if (path === undefined) continue;
    const member = withFullNumbers(text.slice(start, end), matches.get(path) ?? '[]');
    if (member === undefined) return undefined;
    full += text.slice(done, start) + member;
    done = end;
  }
  return full + text.slice(done);
}

/** For two readings from one command, which can differ only if the stored value has another form than its field. */
export function unreadableLists(key: string): never {
  throw new OrmError(
    'CORRUPT_VALUE',
    `The numbers in the key "${key}" cannot be read exactly: two readings of a list do not fit together.`,
  );
}
