import { expect } from 'chai';
import { synchronize } from '../../src/migration/synchronize';
import type { IndexField } from '../../src/schema/index-definition';
import { eventually } from '../support/eventually';
import { failureOf } from '../support/failure-of';
import { intercept, recording } from './support/intercept';
import { AGE, ENGINE_URL, JOB, useSandboxes, type Sandbox } from './support/sandbox';
import { openCursor } from './support/streams';

const TEXT: IndexField = { name: 'job', type: 'text' };
const VECTOR: IndexField = { name: 'v', type: 'vector', dims: 2, metric: 'l2', elementType: 'float32' };
const hnsw = (options: string): string => `SCHEMA v VECTOR HNSW ${options.split(' ').length} ${options}`;
const SHAPE = 'TYPE FLOAT32 DIM 2 DISTANCE_METRIC L2';

async function createForeign(box: Sandbox, words: string, name = box.name, documents = 3): Promise<void> {
  await box.fill(documents);
  const prefix = words.includes('PREFIX') ? [] : ['PREFIX', '1', box.prefix];
  await box.connection.send([
    'FT.CREATE',
    name,
    ...prefix,
    ...words.replaceAll('$name', box.name).split(' '),
  ]);
}

describe("synchronize over another tool's index", () => {
  const sandbox = useSandboxes();

  const fitting: [string, string, IndexField[]][] = [
    ['the same fields', 'SCHEMA age NUMERIC job TAG', [AGE, JOB]],
    ['more fields', 'SCHEMA age NUMERIC job TEXT', [AGE]],
    [
      'options that change no answer',
      'SCHEMA age NUMERIC INDEXMISSING SORTABLE job TAG INDEXEMPTY',
      [AGE, JOB],
    ],
    ["RedisVL's prefix and tags", 'PREFIX 1 $name SCHEMA job TAG', [{ ...JOB, indexEmpty: true }]],
    ['a text field', 'SCHEMA job TEXT', [TEXT]],
    ['tuning that the entity leaves open', hnsw(`${SHAPE} M 32`), [VECTOR]],
  ];
  for (const [title, words, fields] of fitting) {
    it(`uses one with ${title} as it is`, async () => {
      const box = sandbox();
      await createForeign(box, words);
      const [change] = await synchronize(box.connection, [box.definition(...fields)]);
      expect(change).to.include({ action: 'adopted', index: box.name });
      expect(await box.indexes()).to.deep.equal([box.name]);
      const { connection, sent } = recording(box.connection);
      expect((await synchronize(connection, [box.definition(...fields)]))[0]).to.include({
        action: 'unchanged',
      });
      expect(sent).not.to.include('SET').and.not.include('SCAN');
    });
  }

  const unfit: [words: string, field: object, change: string, realOnly?: true][] = [
    ['SCHEMA job TAG', AGE, 'add the numeric field "age"'],
    ['SCHEMA job TEXT', JOB, 'change type of "job" from "text" to "tag"'],
    ['SCHEMA title AS job TAG', JOB, 'change path of "job" from "title" to "job"'],
    ['SCHEMA job TAG', { ...JOB, separator: '\x1f' }, 'change separator of "job" from "," to "\\u001f"'],
    ['SCHEMA job TAG CASESENSITIVE', JOB, 'change caseSensitive of "job" from true to unset'],
    ['SCHEMA job TAG SORTABLE', JOB, 'change sortable of "job" from true to unset'],
    ['SCHEMA job TAG SORTABLE UNF', { ...JOB, sortable: true }, 'remove UNF from "job"'],
    ['SCHEMA job TAG', { ...JOB, indexEmpty: true }, 'change indexEmpty of "job" from unset to true'],
    ['SCHEMA age NUMERIC', { ...AGE, indexMissing: true }, 'change indexMissing of "age" from unset to true'],
    ['SCHEMA job TEXT NOSTEM', TEXT, 'change noStem of "job" from true to unset'],
    ['SCHEMA job TEXT WEIGHT 2', TEXT, 'change weight of "job" from 2 to 1'],
    ['LANGUAGE german SCHEMA job TEXT', TEXT, 'change language from "german" to "english"'],
    ['STOPWORDS 0 SCHEMA job TEXT', TEXT, 'change the stopwords'],
    ['PREFIX 2 $name: $name-b: SCHEMA age NUMERIC', AGE, 'remove the prefix'],
    [hnsw(SHAPE.replace('L2', 'IP')), VECTOR, 'change metric of "v" from "ip" to "l2"'],
    [hnsw(SHAPE), { ...VECTOR, efRuntime: 50 }, 'change efRuntime of "v" from unset to 50'],
    [`SCHEMA v VECTOR FLAT 6 ${SHAPE}`, VECTOR, 'change algorithm of "v" from "flat" to "hnsw"'],
    ['SCHEMA job TEXT PHONETIC dm:en', TEXT, 'remove PHONETIC from "job"', true],
    ['SCHEMA age NUMERIC NOINDEX', AGE, 'remove NOINDEX from "age"', true],
    ['FILTER @age>1 SCHEMA age NUMERIC', AGE, 'remove FILTER', true],
    ['NOOFFSETS SCHEMA job TEXT', TEXT, 'remove NOOFFSETS', true],
    ['SKIPINITIALSCAN SCHEMA age NUMERIC', AGE, 'index the documents that it skipped', true],
  ];
  const LOSING = ['add the numeric field "age"', 'remove the prefix'];
  for (const [words, field, expected, realOnly] of unfit) {
    (realOnly && ENGINE_URL === 'memory://' ? it.skip : it)(`replaces ${words}: ${expected}`, async () => {
      const box = sandbox();
      await createForeign(box, words);
      const options = {
        allowInterruption: box.connection.clustered,
        allowRejected: LOSING.includes(expected),
        onProgress: () => {},
      };
      const [change] = await synchronize(box.connection, [box.definition(field as IndexField)], options);
      expect(change!.action).to.equal('replaced');
      expect(change!.changes[0]).to.include(expected);
      expect(await box.indexes()).to.deep.equal([change!.index]);
      expect(await box.count()).to.equal(3);
    });
  }

  it('lists the prefixes and fields that a replacement would lose, and refuses it unless allowed', async () => {
    const box = sandbox();
    await createForeign(box, 'PREFIX 2 $name: $name-b: SCHEMA age NUMERIC job TAG city TEXT');
    const warnings: object[] = [];
    const replace = (allowRejected: boolean) =>
      synchronize(box.connection, [box.definition(AGE)], {
        allowRejected,
        allowInterruption: true,
        onProgress: (step) => step.kind === 'warning' && warnings.push(step),
      });
    const lost = `loses the prefix "${box.name}-b:", the tag field "job", the text field "city"`;
    expect((await failureOf(replace(false), 'MIGRATION_FAILED')).message).to.include(lost);
    expect(await box.indexes()).to.deep.equal([box.name]);
    expect((await replace(true))[0]!.changes).to.have.members([
      `remove the prefix "${box.name}-b:"`,
      'remove the tag field "job"',
      'remove the text field "city"',
    ]);
    expect(warnings[0]).to.have.property('message').that.includes(lost);
  });

  it('refuses to narrow a prefix that takes other keys too', async () => {
    const box = sandbox();
    await box.onKey('HSET', `${box.name}_archive:1`, 'age', '1');
    await createForeign(box, 'PREFIX 1 $name SCHEMA age NUMERIC');
    const replacing = synchronize(box.connection, [box.definition(AGE)], { allowInterruption: true });
    expect((await failureOf(replacing, 'MIGRATION_FAILED')).message).to.include(`"${box.name}_archive:1"`);
  });

  it('leaves no gap between dropping it and adding the alias, or on a cluster refuses', async () => {
    const box = sandbox();
    await createForeign(box, 'SCHEMA age NUMERIC');
    await eventually(async () => expect(await box.count()).to.equal(3));
    const counts = new Set<number>();
    const watched = intercept(box.connection, async (_, send) => {
      const reply = await send();
      counts.add(await box.count());
      return reply;
    });
    const replacing = synchronize(watched, [box.definition(AGE, JOB)]);
    if (box.connection.clustered)
      expect((await failureOf(replacing, 'MIGRATION_FAILED')).message).to.include('allowInterruption');
    else expect((await replacing)[0]).to.include({ action: 'replaced' });
    expect([...counts]).to.deep.equal([3]);
  });

  it('does not cut off a stream that reads it', async () => {
    const box = sandbox();
    await createForeign(box, 'SCHEMA age NUMERIC', box.name, 5000);
    await synchronize(box.connection, [box.definition(AGE)]);
    const readOn = await openCursor(box);
    const error = await failureOf(
      synchronize(box.connection, [box.definition(AGE, JOB)], { drainTimeout: 0 }),
      'MIGRATION_FAILED',
    );
    expect(error.message).to.include('allowInterruption');
    expect(await readOn()).to.equal(5000);
    await synchronize(box.connection, [box.definition(AGE, JOB)], {
      allowInterruption: box.connection.clustered,
    });
    expect(await box.count('@job:{cook}')).to.equal(5000);
  });

  it('refuses to narrow a prefix to one that holds nothing', async () => {
    const box = sandbox();
    await box.onKey('HSET', `${box.name}_1`, 'age', '1');
    await createForeign(box, 'PREFIX 1 $name SCHEMA age NUMERIC', box.name, 0);
    const replacing = synchronize(box.connection, [box.definition(AGE)], { allowInterruption: true });
    expect((await failureOf(replacing, 'MIGRATION_FAILED')).message).to.include(`"${box.name}_1"`);
  });

  it("moves another tool's alias, and leaves the index that has a name of its own", async () => {
    const box = sandbox();
    await createForeign(box, 'SCHEMA age NUMERIC', `${box.name}_v1`);
    await box.connection.send(['FT.ALIASADD', box.name, `${box.name}_v1`]);
    expect((await synchronize(box.connection, [box.definition(AGE)]))[0]).to.include({ action: 'adopted' });
    const progress: object[] = [];
    const [change] = await synchronize(box.connection, [box.definition(AGE, JOB)], {
      onProgress: (step) => progress.push(step),
    });
    expect(await box.count('@job:{cook}')).to.equal(3);
    expect(await box.indexes()).to.have.members([change!.index, `${box.name}_v1`]);
    expect(progress.at(-1)).to.have.property('message').that.includes(`${box.name}_v1`);
  });
});
