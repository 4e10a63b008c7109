import 'reflect-metadata';
import { SchemaError } from '../../errors';
import { isObject } from '../../options';

export type FieldKind =
  | 'id'
  | 'tag'
  | 'ref'
  | 'text'
  | 'numeric'
  | 'timestamp'
  | 'bool'
  | 'geo'
  | 'vector'
  | 'stored'
  | 'nested'
  | 'version';

/** What one decorator said about one property. Nothing in it is checked yet. */
export interface Declaration {
  readonly property: string;
  readonly kind: FieldKind;
  readonly options: unknown;
  /** The function that gives the class of a `@Nested` or a `@Ref`. */
  readonly nestedClass?: unknown;
}

// Registered symbols, so that two copies of the library agree: the command line may load its own.
const FIELDS = Symbol.for('redis-vector-orm.fields');
const ENTITY = Symbol.for('redis-vector-orm.entity');
const HOOKS = Symbol.for('redis-vector-orm.before-save');
const HOOK_OPTIONS = Symbol.for('redis-vector-orm.before-save-options');
const UNIQUE = Symbol.for('redis-vector-orm.unique');
const CONSTRAINTS = Symbol.for('redis-vector-orm.constraints');

// Standard decorators get a metadata object only where this symbol exists, and Node has none yet.
(Symbol as { metadata?: symbol }).metadata ??= Symbol.for('Symbol.metadata');

/** Where a property decorator was applied, under either kind of decorators. */
function decorated(target: unknown, context: unknown): { holder: object; property: string } {
  if (typeof context === 'string' && typeof target === 'object' && target !== null) {
    return { holder: target, property: context };
  }
  const field = context as Partial<ClassFieldDecoratorContext>;
  if (field.kind === 'field' && !field.static && !field.private && typeof field.name === 'string') {
    if (field.metadata) return { holder: field.metadata, property: field.name };
    throw new SchemaError(
      'Standard decorators need decorator metadata: compile with TypeScript 5.2 or later.',
    );
  }
  const name = String(field.name ?? context);
  throw new SchemaError(
    `"${name}" cannot be a field: decorate a public instance property with a string name.`,
  );
}

function append(key: symbol, holder: object, entry: unknown): void {
  const own = (Reflect.getOwnMetadata(key, holder) ?? []) as unknown[];
  Reflect.defineMetadata(key, [...own, entry], holder);
}

function ownEntries<Entry>(key: symbol, type: object): Entry[] {
  const { prototype } = type as { prototype: object };
  const standard = Object.getOwnPropertyDescriptor(type, Symbol.metadata)?.value as object | undefined;
  return [prototype, standard].flatMap(
    (holder) => (holder && (Reflect.getOwnMetadata(key, holder) as Entry[])) ?? [],
  );
}

/** A class and its ancestors, the most distant first. */
export function lineage(type: object): object[] {
  const parent: unknown = Object.getPrototypeOf(type);
  return typeof parent === 'function' && parent.prototype ? [...lineage(parent), type] : [type];
}

/** What the class's instances inherit under this name: a method, or a getter and a setter. */
export function inheritedDescriptor(type: object, property: string): PropertyDescriptor | undefined {
  return lineage(type)
    .map((ancestor) =>
      Object.getOwnPropertyDescriptor((ancestor as { prototype: object }).prototype, property),
    )
    .findLast((descriptor) => descriptor !== undefined);
}

/** The properties that the class itself decorates as fields. */
export function ownFieldProperties(type: object): string[] {
  return ownEntries<Declaration>(FIELDS, type).map(({ property }) => property);
}

export function fieldDecorator(
  kind: FieldKind,
  options: unknown = {},
  nestedClass?: unknown,
): (target: unknown, context: unknown) => void {
  return (target, context) => {
    const { holder, property } = decorated(target, context);
    append(FIELDS, holder, { property, kind, options, nestedClass } satisfies Declaration);
  };
}

/** The declarations of a class with those it inherits. A subclass's replaces its parent's. */
export function declarationsOf(type: object, label: string): Declaration[] {
  const byProperty = new Map<string, Declaration>();
  for (const ancestor of lineage(type)) {
    const own = new Set<string>();
    for (const declaration of ownEntries<Declaration>(FIELDS, ancestor)) {
      if (own.has(declaration.property)) {
        throw new SchemaError(`${label}.${declaration.property} has two field decorators. Keep one.`);
      }
      own.add(declaration.property);
      byProperty.set(declaration.property, declaration);
    }
  }
  return [...byProperty.values()];
}

/** What `@BeforeSave` said about a method. Its options are not checked yet. */
export interface HookDeclaration {
  readonly method: string;
  readonly options: unknown;
}

export function hookDecorator(options: unknown): (target: unknown, context: unknown) => void {
  return (target, context) => {
    const method = context as Partial<ClassMethodDecoratorContext>;
    const name = typeof context === 'string' ? context : method.name;
    const holder = typeof context === 'string' ? target : method.metadata;
    if (typeof name !== 'string' || !isObject(holder) || method.static || method.private) {
      throw new SchemaError(
        `"${String(name ?? context)}" cannot have @BeforeSave: decorate a public instance method with a string name.`,
      );
    }
    // Apart, as another copy of the library may take the one list for names.
    append(HOOKS, holder, name);
    append(HOOK_OPTIONS, holder, { method: name, options } satisfies HookDeclaration);
  };
}

/** The `@BeforeSave` methods, a parent's first. A subclass that decorates one again replaces its options. */
export function hooksOf(type: object): HookDeclaration[] {
  const all = <Entry>(key: symbol): Entry[] =>
    lineage(type).flatMap((ancestor) => ownEntries<Entry>(key, ancestor));
  const declared = all<HookDeclaration>(HOOK_OPTIONS);
  return [...new Set(all<string>(HOOKS))].map(
    (method) => declared.findLast((hook) => hook.method === method) ?? { method, options: {} },
  );
}

/** What one `@Unique` said. Nothing in it is checked yet. */
export interface UniqueDeclaration {
  readonly fields: unknown;
  readonly options: unknown;
}

export function uniqueDecorator(fields: unknown, options: unknown = {}): (type: unknown) => void {
  return (type) => {
    if (typeof type !== 'function' || !type.prototype)
      throw new SchemaError('@Unique belongs on a class. For one field, use the option unique: true.');
    append(UNIQUE, type.prototype as object, { fields, options } satisfies UniqueDeclaration);
  };
}

/** The `@Unique` rules of a class, with those it inherits. */
export function uniqueDeclarationsOf(type: object): UniqueDeclaration[] {
  return lineage(type).flatMap((ancestor) => ownEntries<UniqueDeclaration>(UNIQUE, ancestor));
}

export function declareEntity(type: object, options: unknown): void {
  Reflect.defineMetadata(ENTITY, { options }, type);
}

/** Not inherited: two entities cannot share a name. */
export function entityDeclarationOf(type: object): { options: unknown } | undefined {
  return Reflect.getOwnMetadata(ENTITY, type) as { options: unknown } | undefined;
}

interface PendingConstraints {
  readonly property: string;
  readonly decorators: PropertyDecorator[];
}

export function constraintsDecorator(
  decorators: PropertyDecorator[],
): (target: unknown, context: unknown) => void {
  return (target, context) => {
    const { holder, property } = decorated(target, context);
    append(CONSTRAINTS, holder, { property, decorators } satisfies PendingConstraints);
  };
}

/** Hands class-validator's decorators the prototype that a standard decorator never sees. Each runs once. */
export function applyConstraints(type: object): void {
  for (const ancestor of lineage(type)) {
    const { prototype } = ancestor as { prototype: object };
    for (const { property, decorators } of ownEntries<PendingConstraints>(CONSTRAINTS, ancestor)) {
      for (const decorate of decorators.splice(0)) decorate(prototype, property);
    }
  }
}
