import { VECTOR_ELEMENTS } from '../../engine/vector-elements';
import { QueryError } from '../../errors';
import { indexedPath } from '../../schema/create-index-command';
import type { DeclaredIndex, IndexDefinition, IndexField } from '../../schema/index-definition';
import { describeMisfits, unmanagedMisfits } from '../foreign/unmanaged-fit';
import { ifAllowed } from '../jobs/failure';
import type { Namespaced } from '../jobs/namespaced';
import type { LiveIndex } from '../live-index';
import { describeOverlap, END_THE_OVERLAP, findOverlaps, namesakes } from './overlaps';
import { overlap, USE_A_NAMESPACE } from '../compare/ownership';

const RUN_A_CHANGE = 'If the entity has changed, run db.synchronize() or the migrations.';

/** The refusal of an index that holds another application's keys. */
export function othersIndex(problem: string): QueryError {
  return new QueryError('INVALID_QUERY', `${problem} ${USE_A_NAMESPACE} ${RUN_A_CHANGE}`);
}

/** A vector that the index reads as another type of the same size, which no command would refuse. */
function retypedVector({ definition }: LiveIndex, wanted: IndexDefinition): IndexField | undefined {
  const size = (field: IndexField): number | false =>
    field.type === 'vector' && field.dims * VECTOR_ELEMENTS[field.elementType]?.bytes;
  return wanted.fields.find((field) =>
    definition.fields.some(
      (other) =>
        field.type === 'vector' &&
        other.type === 'vector' &&
        indexedPath(field, wanted.storage) === indexedPath(other, definition.storage) &&
        field.elementType !== other.elementType &&
        size(field) === size(other),
    ),
  );
}

async function ownProblem(
  server: Namespaced,
  definition: IndexDefinition,
  live: LiveIndex,
  alias: string,
): Promise<string | undefined> {
  const { name, storage } = definition;
  const retyped = storage === 'hash' && retypedVector(live, definition);
  if (retyped)
    return `The index "${name}" has the vector "${retyped.name}" as another type than the entity. ${RUN_A_CHANGE}`;
  const overlaps = await ifAllowed(
    findOverlaps(server, { ...definition, name: alias }, namesakes(name, live.name)),
  );
  const taken = overlaps?.find(({ inside }) => inside);
  return taken && `${describeOverlap(definition, taken)} ${END_THE_OVERLAP}`;
}

function unmanagedProblem(definition: IndexDefinition, live: LiveIndex): string | undefined {
  const wrong = unmanagedMisfits(live, definition).flatMap(({ severity, text }) =>
    severity === 'wrong' ? text : [],
  );
  return wrong.length > 0 ? describeMisfits(definition.name, wrong) : undefined;
}

/** A wider prefix than the entity's may take the documents of a third index, which a count would not show. */
async function widerProblem(
  server: Namespaced,
  definition: IndexDefinition,
  live: LiveIndex,
): Promise<string | undefined> {
  const prefix = live.prefixes.find(
    (other) => other !== definition.prefix && definition.prefix.startsWith(other),
  );
  if (prefix === undefined) return undefined;
  const wider = { ...definition, prefix };
  const overlaps = await ifAllowed(findOverlaps(server, wider, (index) => index === live.name));
  const taken = overlaps?.find((other) => other.inside && !overlap(other.prefix, definition.prefix));
  return taken && `${describeOverlap(wider, taken)} Give the entity an index of its own.`;
}

/** Throws if the index would give the entity's queries wrong answers, with no error of its own. */
export async function refuseUnfit(
  server: Namespaced,
  definition: DeclaredIndex,
  live: LiveIndex,
  alias = definition.name,
): Promise<void> {
  const problem =
    (definition.managed === false
      ? unmanagedProblem(definition, live)
      : await ownProblem(server, definition, live, alias)) ?? (await widerProblem(server, definition, live));
  if (problem) throw new QueryError('INVALID_QUERY', problem);
}
