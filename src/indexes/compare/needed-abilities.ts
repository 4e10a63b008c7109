import { ABILITIES, type Ability, isAble, type Versions, versionText } from '../../engine/versions';
import { ServerError } from '../../errors';
import type { IndexDefinition, IndexField } from '../../schema/index-definition';

function needOf(field: IndexField): [Ability, string] | undefined {
  if (field.type === 'vector' && field.algorithm === 'svs-vamana') return ['svsVamana', 'SVS-VAMANA'];
  if (field.type === 'vector' && field.elementType.endsWith('int8'))
    return ['eightBitVectors', field.elementType];
  const marked = field.indexMissing || (field.type === 'tag' && field.indexEmpty);
  return marked ? ['indexes', 'empty or missing values'] : undefined;
}

/** Says in words what the server would refuse as a mere bad argument. */
export function refuseUnable(versions: Versions, { name, fields }: IndexDefinition): void {
  for (const field of fields) {
    const [ability, what] = needOf(field) ?? [];
    if (!ability || isAble(versions, ability) !== false) continue;
    const problem =
      `The field "${field.name}" of the index "${name}" uses ${what}, which needs Search ` +
      `${versionText(ABILITIES[ability].from)} or later. This server has ${versionText(Math.min(...versions.search))}.`;
    throw new ServerError('UNSUPPORTED', problem, problem);
  }
}
