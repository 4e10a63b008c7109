import { isSharded } from '../../connection/server/facts';
import { isAble } from '../../engine/versions';
import { type FieldSchema, isMultiValued } from '../../schema/entity-schema';
import { outerField } from '../spec/arguments';
import type { Grouping } from '../spec/grouping';
import { mainAttribute, storedColumn } from './index-view';
import type { Planning } from './planning';
import { requestFor } from './request';
import type { Column, ServerGroupStep } from './steps';

/** An expression tests each match against each excluded key. */
const MOST_EXCLUDED = 100;
/** A sort takes eight columns: two for each key, and two for a figure. */
const MOST_SORTED_KEYS = 3;

function columnOf(planning: Planning, field: FieldSchema): Column | undefined {
  const { schema } = planning;
  if (schema.storage === 'json' && isMultiValued(field)) {
    // The index holds only a list's first value, so the list is read, or the outermost field that holds it.
    const outer = field.repeated ? outerField(schema, field) : field;
    return mainAttribute(field, planning) && { attribute: outer.jsonPath, loads: true };
  }
  const column = storedColumn(field, planning);
  if (!column || column.loads) planning.uncopied.add(field);
  // An expression can name only what is made of word characters.
  return column && (/^\w+$/.test(column.attribute) ? column : { ...column, loads: true });
}

/** One FT.AGGREGATE that gives the groups. Undefined where the client must read the matches and group them. */
export function serverGroupStep(planning: Planning, grouping: Grouping): ServerGroupStep | undefined {
  const { spec, filter, server, protocol, findings } = planning;
  const fields = new Set([...grouping.keys, ...grouping.figures.flatMap(({ field }) => field ?? [])]);
  const columns = new Map<FieldSchema, Column>();
  for (const field of fields) {
    const column = columnOf(planning, field);
    if (column) columns.set(field, column);
  }
  const isAsAsked =
    !spec.nearest &&
    !spec.diversity &&
    !filter.keys &&
    filter.decided.size === 0 &&
    filter.excluded.length <= MOST_EXCLUDED;
  if (!isAsAsked || columns.size < fields.size || findings.inClient || findings.capped) return undefined;

  const sharded = isSharded(server);
  // In RESP2, shards send each other numbers of 12 digits.
  if (
    sharded &&
    protocol === 2 &&
    [...fields].some(({ kind }) => kind !== 'tag' && kind !== 'text' && kind !== 'bool')
  )
    return undefined;
  // Shards cannot count distinct values each for itself, so they load them for the coordinator.
  const loadsDistinct = sharded && grouping.figures.some(({ reducer }) => reducer === 'countDistinct');
  const loads =
    loadsDistinct || filter.excluded.length > 0 || [...columns.values()].some((column) => column.loads);
  const request = requestFor(planning, { reads: loads ? 'matches' : 'nothing', provable: true });
  const hasCase = isAble(server, 'conditions') === true;
  // A sum that a shard has spoilt could hide among the groups that are cut off.
  const { keys, top } = grouping;
  const cuts =
    top && top.limit > 0 && keys.length > 0 && keys.length <= MOST_SORTED_KEYS && (hasCase || !sharded);
  const served = { ...grouping, top: cuts ? top : undefined };
  return (
    request && {
      kind: 'groupOnServer',
      request,
      grouping: served,
      columns,
      excluded: filter.excluded,
      hasCase,
      sharded,
    }
  );
}
