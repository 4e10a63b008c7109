import { prepareField } from '../../codec/prepared-field';
import { ValidationError, type ValidationIssue } from '../../errors';
import { idOf } from '../../query/rows/match';
import { checkedValue } from '../validation/instantiate';
import { overtaken } from './refusals';
import type { EntityState } from './state';
import { findHolders, type Holders } from './holders';
import { type Claim, notUnique } from './unique';
import { heldValue, type UniqueValue, uniqueValue } from './unique-values';
import { isWhole, type WholeWrite, type Write } from './writes';

// An upsert with `on` goes to the entity that holds its unique value, or else creates one.

/** The value to look for. Undefined for a bad one, which a hook may yet mend, and which is otherwise refused later. */
export function soughtValue(write: Write): UniqueValue | undefined {
  if (!isWhole(write) || !write.lookup) return undefined;
  const { rule, values } = write.lookup;
  const issues: ValidationIssue[] = [];
  rule.fields.forEach((field, at) => checkedValue(prepareField(field), values[at], { issues }));
  return issues.length > 0 ? undefined : uniqueValue(write.context, rule, values);
}

export function hasLookup(write: Write): boolean {
  return isWhole(write) && write.lookup !== undefined;
}

export function needsLookup(write: Write): boolean {
  return isWhole(write) && write.lookup?.isFixed === false;
}

export function lookUp(writes: readonly Write[]): Promise<Holders> {
  return findHolders(writes.filter(needsLookup).flatMap((write) => soughtValue(write) ?? []));
}

/** The write under the id of its value's holder. Of several that other tools have stored, it must name one. */
export function located<Given extends Write>(write: Given, holders: Holders): Given {
  const value = needsLookup(write) ? soughtValue(write) : undefined;
  const keys = value && holders.get(value.identity);
  if (!keys) return write;
  const key = keys.length === 1 ? keys[0]! : keys.find((one) => one === write.key);
  if (key === undefined) throw notUnique(write, value.rule);
  return { ...write, key, id: idOf(write.context.schema, key), isFound: true };
}

/** Whether the entity that was found has lost the value since, so that the lookup must be made again. */
export function hasMoved(write: Write, state: EntityState): boolean {
  if (!isWhole(write) || !write.lookup || !write.isFound) return false;
  const { context, lookup } = write;
  const held = state.exists ? heldValue(context, lookup.rule, (field) => state.readable(field)) : undefined;
  if (held?.identity !== soughtValue(write)?.identity) {
    if (lookup.isFixed) throw overtaken(write);
    return true;
  }
  if (!state.isInScope(context))
    throw notUnique({ ...write, id: write.given[context.schema.idProperty] as string }, lookup.rule);
  return false;
}

/** With no value to find it by, each run of an import would add the entity again. */
export function refuseUnfindable({ context, lookup }: WholeWrite, state: EntityState): void {
  const missing = lookup?.rule.fields.filter((field) => (state.glance(field) ?? null) === null) ?? [];
  const message = 'must be given, as the upsert finds the entity by it';
  if (missing.length > 0)
    throw new ValidationError(
      context.schema.name,
      missing.map(({ property }) => ({ field: property, message })),
    );
}

/** Points an upsert at a value that has a holder after all: one that came meanwhile, or that a hook's change led to. */
export function redirect({ state, rule, values }: Claim, writes: readonly Write[]): boolean {
  const write = writes
    .filter(isWhole)
    .find(({ lookup, key }) => lookup?.rule === rule && (!lookup.isFixed || key === state.target.key));
  if (!write?.lookup) return false;
  if (write.lookup.isFixed) throw overtaken(write);
  write.lookup.values = values;
  return true;
}
