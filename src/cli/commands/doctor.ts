import type { Command } from 'commander';
import { reportOn, type ServerReport } from '../../database/server-report';
import { OrmError } from '../../errors';
import { schemaInNamespace } from '../../schema/namespace';
import { examples } from '../help';
import { table } from '../output';
import type { Project } from '../project';

const UNKNOWN = 'unknown';

function reportText(report: ServerReport): string {
  const { versions, abilities, problems, unchecked } = report;
  const named = (state: boolean | null): string =>
    Object.entries(abilities)
      .flatMap(([name, able]) => (able === state ? name : []))
      .join(', ');
  const version = (text: string | null, able: boolean | null): string =>
    text ?? (able === false ? 'none' : UNKNOWN);
  const facts = [
    ['Server', `${report.product ?? UNKNOWN} ${versions.redis ?? ''}`],
    ['Search', version(versions.search, abilities.queries)],
    ['JSON', version(versions.json, abilities.json)],
    ['Topology', report.topology],
    ['Protocol', `RESP${report.protocol}`],
    ['Worker threads', abilities.queries === false ? '' : String(report.workers ?? UNKNOWN)],
    ['Can', named(true)],
    ['Cannot', named(false)],
    ['Not checked', unchecked.join('\n')],
  ];
  const advice = problems.map(
    ({ severity, setting, value, effect, fix }) =>
      `${severity}: ${setting}${value === null ? '' : ` is ${JSON.stringify(value)}`}. ${effect}\n  Fix: ${fix}`,
  );
  const shown = table(
    [],
    facts.filter(([, value]) => value),
  );
  return [shown, ...(advice.length > 0 ? advice : ['No problem was found.'])].join('\n');
}

async function doctor(project: Project, { strict }: { strict?: boolean }): Promise<void> {
  const schemas = await project.schemas();
  const report = await project.withConnection((connection) =>
    reportOn(
      connection,
      schemas.map((schema) => schemaInNamespace(connection.namespace, schema).index.name),
    ),
  );
  project.output.result(report, reportText(report));
  const failing = report.problems.filter(({ severity }) => strict || severity === 'error');
  if (failing.length > 0)
    throw new OrmError(
      'SERVER_ERROR',
      `The server needs attention: ${failing.map(({ setting }) => setting).join(', ')}.`,
    );
}

export function addDoctor(program: Command, project: Project): void {
  program
    .command('doctor')
    .description("show the server's versions and abilities, and the settings that will hurt")
    .option('--strict', 'exit with 1 on a warning too')
    .addHelpText('after', examples('doctor --url redis://localhost:6379', 'doctor --json'))
    .action((flags: { strict?: boolean }) => doctor(project, flags));
}
