import type { Argument } from '../../connection/connection';
import type { EntitySchema } from '../../schema/entity-schema';
import type { SearchStep, SortedStep, Step } from '../plan/steps';
import { aggregateCommand } from './query-expression';
import { searchCommand } from './search-command';
import { sortListing } from './sort-pipeline';

/** Whether the step is the one that asks the engine for the matches. */
export function findsMatches(step: Step): step is SearchStep | SortedStep {
  return step.kind === 'search' || step.kind === 'aggregate';
}

export function commandOf(schema: EntitySchema, step: SearchStep | SortedStep): Argument[] {
  if (step.kind === 'search') return searchCommand(schema, step);
  return aggregateCommand(schema, step.request, sortListing(schema, step).steps);
}
