import fc from 'fast-check';
import { FIELDS, NUMBERS, REQUIRED, TAGS, TEXTS, TIMES } from './item';
import { metresBetween } from './model';
import { printCall, printedAs } from './print';
import { IDS, valueOf, valuesAt, WORDS } from './rows';

// A filter is its `code`, a way to `build` it from an entity's fields, and whether it `holds` for a row.
// `needsClient` says that no one command can decide it.

const listOf = (value) => fc.array(value, { minLength: 1, maxLength: 4 });
const fieldAt = (fields, path) => path.split('.').reduce((field, name) => field[name], fields);
const opposite =
  (test) =>
  (...args) =>
    !test(...args);

/** One operator on one field. `test` gets the row's values, of which a missing field has none. */
function clause(path, operator, args, test, needsClient = false) {
  return fc.tuple(...args).map((given) => ({
    code: `e.${path}${printCall(operator, given)}`,
    build: (fields) => fieldAt(fields, path)[operator](...given),
    holds: (row) => test(valuesAt(row, path), ...given),
    needsClient,
  }));
}

function tagClauses(path, { index }) {
  const fold = (tag) => (path === 'code' ? tag : tag.toLowerCase());
  const tag = valueOf(path).filter((value) => value !== '');
  const long = tag.filter((value) => value.length > 1);
  const eq = (held, value) => held.map(fold).includes(fold(value));
  const any = (held, list) => list.some((value) => eq(held, value));
  // The syntax cannot spell every pattern.
  const affix = (operator, method, cut, filter, needsClient) =>
    clause(
      path,
      operator,
      [long.map(cut).filter(filter)],
      (held, part) => held.some((value) => fold(value)[method](fold(part))),
      needsClient,
    );
  const affixes = (operator, method, cut) =>
    fc.oneof(
      affix(operator, method, cut, (part) => /^\w+$/.test(part), false),
      affix(operator, method, cut, () => true, true),
    );
  if (path === 'tags') {
    return [
      clause(path, 'has', [tag], eq),
      clause(path, 'hasAny', [listOf(tag)], any),
      clause(path, 'hasAll', [fc.tuple(tag, tag)], (held, list) => list.every((value) => eq(held, value))),
    ];
  }
  return [
    clause(path, 'eq', [tag], eq),
    clause(path, 'ne', [tag], opposite(eq)),
    clause(path, 'in', [listOf(tag)], any),
    clause(path, 'notIn', [listOf(tag)], opposite(any)),
    affixes('startsWith', 'startsWith', (value) => value.slice(0, 5)),
    affixes('endsWith', 'endsWith', (value) => value.slice(-2)),
    affixes('contains', 'includes', (value) => value.slice(-4).slice(0, 3)),
    clause(path, 'isEmpty', [], (held) => held.includes(''), !index.marks),
  ];
}

function quantityClauses(path) {
  const value = valueOf(path);
  const eq = (held, wanted) => held.some((one) => +one === +wanted);
  return [
    clause(path, 'eq', [value], eq),
    clause(path, 'ne', [value], opposite(eq)),
    clause(path, 'in', [listOf(value)], (held, list) => list.some((wanted) => eq(held, wanted))),
    clause(path, 'gt', [value], ([held], bound) => held > bound),
    clause(path, 'gte', [value], ([held], bound) => held >= bound),
    clause(path, 'lt', [value], ([held], bound) => held < bound),
    clause(path, 'lte', [value], ([held], bound) => held <= bound),
    clause(path, 'between', [value, value], ([held], min, max) => held >= min && held <= max),
  ];
}

function textClauses(path, { index }) {
  // Without word lists, a line break does not end a word.
  const wordsOf = (text = '') => text.toLowerCase().split(index.wordLists ? /\s/ : ' ');
  const words = fc
    .array(fc.constantFrom(...WORDS), { minLength: 1, maxLength: 2 })
    .map((list) => list.join(' '));
  const has = (text) => (word) => wordsOf(text).includes(word);
  const phrase = ([text], wanted) => ` ${wordsOf(text).join(' ')} `.includes(` ${wanted.toLowerCase()} `);
  return [
    clause(path, 'matches', [words], ([text], wanted) => wordsOf(wanted).every(has(text)), index.wordLists),
    clause(
      path,
      'matches',
      [words, fc.constant('any')],
      ([text], wanted) => wordsOf(wanted).some(has(text)),
      index.wordLists,
    ),
    clause(path, 'eq', [words], phrase, true),
    clause(path, 'ne', [words], opposite(phrase), true),
  ];
}

function placeClauses() {
  // No two places lie near any of these distances apart.
  const circle = [valueOf('place'), fc.constantFrom(5, 100, 2000, 10_000), fc.constant('km')];
  const within = (held, centre, km) => held.some((place) => metresBetween(place, centre) < km * 1000);
  return [clause('place', 'within', circle, within), clause('place', 'outside', circle, opposite(within))];
}

/** The engine takes a JSON null for a value. */
export const presenceNeedsClient = ({ index, storage }) => !index.marks || storage === 'json';

function presenceClauses(path, world) {
  const needsClient = presenceNeedsClient(world);
  // An empty list is a value.
  const about = (operator, present) =>
    clause(path, operator, [], undefined, needsClient).map((filter) => ({
      ...filter,
      holds: (row) => path in row === present,
    }));
  return [about('isMissing', false), about('isPresent', true)];
}

function anyClause(world) {
  const lists = world.storage === 'json' ? ['tags', 'parts.colour'] : ['tags'];
  const kinds = [
    TAGS.flatMap((path) => tagClauses(path, world)),
    lists.flatMap((path) => tagClauses(path, world)),
    [...NUMBERS, ...TIMES].flatMap(quantityClauses),
    TEXTS.flatMap((path) => textClauses(path, world)),
    [clause('active', 'eq', [fc.boolean()], (held, value) => held.includes(value)), ...placeClauses()],
    FIELDS.filter((path) => !REQUIRED.includes(path)).flatMap((path) => presenceClauses(path, world)),
  ];
  return fc.oneof(...kinds.map((clauses) => fc.oneof(...clauses)));
}

const joined =
  (operator, test) =>
  ([a, b]) => ({
    code: `${a.code}.${operator}(${b.code})`,
    build: (fields) => a.build(fields)[operator](b.build(fields)),
    holds: (row) => test(a.holds(row), b.holds(row)),
    needsClient: a.needsClient || b.needsClient,
  });
const and = joined('and', (a, b) => a && b);
const or = joined('or', (a, b) => a || b);
const not = (a) => ({
  ...a,
  code: `${a.code}.not()`,
  build: (fields) => a.build(fields).not(),
  holds: opposite(a.holds),
});

/** The filter as the argument of `where`. */
const asCallback = (filter) =>
  Object.assign(
    printedAs(`(e) => ${filter.code}`, (fields) => filter.build(fields)),
    filter,
  );

export function anyFilter(world) {
  const leaf = anyClause(world);
  const { tree } = fc.letrec((tie) => ({
    tree: fc.oneof(
      { maxDepth: 3, withCrossShrink: true },
      { weight: 4, arbitrary: leaf },
      { weight: 1, arbitrary: fc.tuple(tie('tree'), tie('tree')).map(and) },
      { weight: 3, arbitrary: fc.tuple(tie('tree'), tie('tree')).map(or) },
      { weight: 2, arbitrary: tie('tree').map(not) },
    ),
  }));
  return tree.map(asCallback);
}

/** Apart from the others, since an id that is not indexed may only be joined to them with and. */
export function anyIdFilter() {
  const id = fc.constantFrom('nobody', ...IDS);
  const ids = fc.uniqueArray(id, { minLength: 1, maxLength: 40, size: 'max' });
  const eq = ([held], wanted) => held === wanted;
  const among = ([held], list) => list.includes(held);
  return fc
    .oneof(
      clause('id', 'eq', [id], eq),
      clause('id', 'in', [ids], among),
      clause('id', 'ne', [id], opposite(eq), true),
      clause('id', 'notIn', [ids], opposite(among), true),
    )
    .map(asCallback);
}
