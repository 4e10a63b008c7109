import { peek } from '../../codec/accessors';
import { clearProperty } from '../../codec/instance';
import { runAtomically } from '../../connection/atomic';
import type { Sender } from '../../connection/sender';
import type { FieldSchema, Values } from '../../schema/entity-schema';
import type { Draft } from '../drafts/draft';
import { expiryCommands } from '../expiry';
import type { Step } from '../storage';
import { changeCommands, existsGuard, notFound, savedEntity } from '../write-draft';
import { differingFields } from './copies';
import type { Change } from './evolve';
import type { Locks } from './locks';
import type { Plan } from './plan';
import type { WholeWrite, Write } from './write';

/** A plan that has been applied. */
export interface Applied {
  readonly plan: Plan;
  /** What the caller of each save or patch gets. */
  readonly entities: ReadonlyMap<Write, Values>;
}

/** `overtaken`: an entity has changed since it was read. `blocked`: another write has a value's lock. */
export type Outcome = Applied | 'overtaken' | 'blocked';

function commandsOf({ write, draft }: Change): Step[] {
  const { context, key } = write;
  if (write.kind === 'delete') return [['DEL', key]];
  if (write.kind === 'expire') return expiryCommands(context, key, write.ttl, false);
  const commands = changeCommands(context, draft!, write.ttl);
  return write.kind === 'update' && write.readsBack ? [...commands, context.visible.read(key)] : commands;
}

/** Gives the caller's entity what the library, the scope and the hooks made, but no hidden field that it lacked. */
function finishedEntity({ context, entity, given, lacking }: WholeWrite, draft: Draft): Values {
  const { schema, scope } = context;
  const { instance } = draft;
  const isShown = (field: FieldSchema): boolean => !lacking.includes(field);
  const properties = [...(scope?.keys() ?? [])].map(({ property }) => property);
  if (schema.beforeSave.length > 0) {
    const fields = differingFields(schema, given, instance).filter(isShown);
    const unstored = Object.keys({ ...given, ...instance }).filter(
      (property) => !schema.paths.has(property) && given[property] !== instance[property],
    );
    properties.push(...fields.map(({ property }) => property), ...unstored);
  }
  for (const property of properties) {
    const value = peek(instance, property);
    if (value === undefined) clearProperty(entity, property);
    else entity[property] = value;
  }
  const shown = {
    ...context,
    stamps: context.stamps.filter(isShown),
    nullable: context.nullable.filter(isShown),
  };
  return savedEntity(shown, { ...draft, original: entity, reembedded: draft.reembedded.filter(isShown) });
}

/** Sends the plan as one atomic step, under its guards. */
export async function apply(sender: Sender, plan: Plan, locks: Locks | undefined): Promise<Outcome> {
  const changes = plan.flatMap((keyPlan) => keyPlan.changes);
  const entities = new Map<Write, Values>();
  if (changes.length === 0) return { plan, entities };
  const lists = changes.map(commandsOf);
  const keys = plan.map(({ key }) => key);
  const guards = plan.flatMap(({ before }) => before.guards);
  const commands = lists.flat();
  if (locks) {
    keys.push(locks.intent);
    guards.unshift(existsGuard(locks.intent, true));
    commands.push(['DEL', locks.intent]);
  }
  const binary = plan.some(({ context }) => context.storage.binary);
  const outcome = await runAtomically(sender, { keys, guards, commands }, binary);
  if (!outcome.applied) return locks && outcome.guard === 0 ? 'blocked' : 'overtaken';

  let end = 0;
  changes.forEach(({ write, draft }, at) => {
    const { context, key, id } = write;
    end += lists[at]!.length;
    if ('given' in write) entities.set(write, finishedEntity(write, draft!));
    if (write.kind !== 'update' || !write.readsBack) return;
    const entity = context.visible.decode(key, id, outcome.replies[end - 1] ?? null);
    if (entity) entities.set(write, entity);
  });
  return { plan, entities };
}

/** What the caller of a save or a patch gets. */
export function entityOf({ entities }: Pick<Applied, 'entities'>, write: Write): Values {
  const entity = entities.get(write);
  if (!entity) throw notFound(write.context, write.id);
  return entity;
}

/** How many entities the plans changed. */
export function countChanged(applied: readonly Applied[]): number {
  return applied.flatMap(({ plan }) => plan).filter(({ changes }) => changes.length > 0).length;
}
