import { peek, shadow } from '../../codec/accessors';
import { clearProperty, setFinal } from '../../codec/instance';
import { isPlainObject } from '../../codec/json/json-value';
import { prepareField } from '../../codec/prepared-field';
import type { ValidationIssue } from '../../errors';
import { type FieldSchema, isAbsent, isFilledIn, type Values } from '../../schema/entity-schema';
import { refuse } from '../call-arguments';
import { checkedValue, copyOf } from '../validation/instantiate';
import { REQUIRED, UNDECLARED } from '../validation/issues';
import { patchValue } from '../validation/patch';
import { isSame } from '../validation/values';
import { WorkingCopy } from '../validation/working-copy';
import type { EntityState } from './state';
import type { PatchWrite, WholeWrite } from './writes';

/** An entity with a write's input on it, for hooks and constraints to work on. */
export interface Draft {
  readonly entity: Values;
  /** Whether the field is new, or differs from the stored one. */
  isChanged(field: FieldSchema): boolean;
  /** What is to be written as the entity now is, checked, and what is wrong with it. */
  collect(): { values: Values; issues: ValidationIssue[] };
}

/** Checks what hooks have left in a whole entity, which may mend the input or spoil it. */
function recheck({ context, issues: atInput }: WholeWrite, entity: Values): ValidationIssue[] {
  const issues = atInput.filter(({ message }) => message === UNDECLARED);
  for (const field of context.schema.fields) {
    const { property } = field;
    const value = peek(entity, property);
    if (isAbsent(field, value)) {
      clearProperty(entity, property);
      if (!field.optional && !isFilledIn(field)) issues.push({ field: property, message: REQUIRED });
      continue;
    }
    const known = issues.length;
    const checked = checkedValue(prepareField(field), value, { issues });
    if (checked !== value && issues.length === known) setFinal(entity, property, checked);
  }
  // A bad nested object is checked twice.
  return [...new Map(issues.map((issue) => [issue.field + issue.message, issue])).values()];
}

export function wholeDraft(write: WholeWrite, state: EntityState, isThere: boolean): Draft {
  const { context, id, lacking, asRead, issues } = write;
  const { schema } = context;
  const entity = write.instance();
  entity[schema.idProperty] = id;
  // A vector that is made from a text is kept with that text, further on.
  const kept = isThere ? lacking.filter((field) => !isFilledIn(field)) : [];
  for (const field of kept) setFinal(entity, field.property, copyOf(field, state.valueOf(field)));
  const isAsGiven = state.isBlind || (schema.beforeSave.length === 0 && kept.length === 0);
  return {
    entity,
    isChanged(field) {
      const value = peek(entity, field.property);
      if (asRead.includes(field) && value === write.given[field.property]) return false;
      return !isSame(field, value, isThere ? state.readable(field) : undefined);
    },
    collect: () => ({ values: entity, issues: isAsGiven ? [...issues] : recheck(write, entity) }),
  };
}

/** The patch with its sum, where the stored number is known. */
function patchOn({ patch, addition }: PatchWrite, state: EntityState, isThere: boolean): Values {
  if (!addition || !isThere) return { ...patch };
  return { [addition.field.property]: Number(state.valueOf(addition.field) ?? 0) + addition.amount };
}

/** For a patch that no code of the class's needs the other fields for. Constraints see the patch alone. */
export function bareDraft(write: PatchWrite, state: EntityState, isThere: boolean): Draft {
  const { schema, accessors } = write.context;
  const values = patchOn(write, state, isThere);
  const issues = [...write.issues];
  const { addition } = write;
  if (addition && isThere) patchValue(addition.field, values[addition.field.property], { issues });
  let entity: Values | undefined;
  return {
    get entity() {
      if (entity) return entity;
      entity = new schema.type();
      for (const field of schema.fields) {
        const { property } = field;
        if (property in values || accessors.includes(field)) shadow(entity, property, values[property]);
        else clearProperty(entity, property);
      }
      entity[schema.idProperty] = write.id;
      return entity;
    },
    isChanged: ({ property }) => property in values,
    collect: () => ({ values, issues }),
  };
}

/** A setter or a hook may change other fields, and a getter may be worked out from them. All that is written too. */
export function storedDraft(write: PatchWrite, state: EntityState): Draft {
  const { context, id, isFinal } = write;
  const { schema, version } = context;
  const copy = new WorkingCopy(schema, id, state);
  const { entity } = copy;
  const patch = patchOn(write, state, true);
  const given = Object.keys(patch)
    .map((property) => schema.paths.get(property)!)
    .filter((field) => field !== version);
  for (const field of given) {
    const value = copyOf(field, patch[field.property]);
    if (isAbsent(field, value) || (value === null && field.optional)) clearProperty(entity, field.property);
    else if (isFinal) setFinal(entity, field.property, value);
    else entity[field.property] = value;
  }
  return {
    entity,
    isChanged: (field) => copy.isChanged(field),
    collect() {
      const issues: ValidationIssue[] = [];
      const values: Values =
        version && version.property in patch ? { [version.property]: patch[version.property] } : {};
      for (const field of new Set([...given, ...copy.changedFields()])) {
        const checked = patchValue(field, peek(entity, field.property), { issues });
        if (checked !== undefined) values[field.property] = checked;
        if (field.kind === 'nested' && checked && issues.length === 0)
          setFinal(entity, field.property, checked);
      }
      return { values, issues };
    },
  };
}

/** Runs `modify`'s callback. One that returns a changed copy would seem to succeed, and change nothing. */
export async function runCallback(
  { context: { schema }, callback }: PatchWrite,
  draft: Draft,
): Promise<void> {
  const returned = await callback!(draft.entity);
  const names = isPlainObject(returned) ? Object.keys(returned) : [];
  const isCopy =
    names.length > 0 &&
    names.every((name) => name === schema.idProperty || schema.paths.has(name)) &&
    !schema.fields.some((field) => draft.isChanged(field));
  refuse(
    'modify',
    isCopy ? 'the callback returned new values, and must change the entity in place.' : undefined,
  );
}
