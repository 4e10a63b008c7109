import { join } from 'node:path';
import { expect } from 'chai';
import * as library from 'redis-vector-orm';
import ts from 'typescript';
import { useOtherTools } from '../compatibility/other-tools';
import { hostOf, runCli } from './support/run-cli';

const { Bool, Entity, Id, Nested, Numeric, Stored, Tag, Text, Timestamp, Vector, Version } = library;
const ROOT = join(__dirname, '../..');

class Part {
  @Bool() spare!: boolean;
  @Numeric({ array: true }) sizes!: number[];
}

@Entity({ name: 'own', storage: 'json', language: 'german', stopwords: ['der'] })
class Own {
  @Id({ indexed: true }) id!: string;
  @Text({ exact: true, foldAccents: true, weight: 2, stem: false }) title!: string;
  @Tag({ unique: true, caseSensitive: true }) code!: string;
  @Timestamp({ unit: 'ms', sortable: true }) at!: Date;
  @Nested(() => Part, { array: true }) parts!: Part[];
  @Vector({ dims: 2, type: 'float64', optional: true }) look?: number[];
  @Version() version!: number;
}

@Entity({ name: 'own_hashes', keySeparator: '/' })
class OwnHash {
  @Id() id!: string;
  @Tag({ array: true }) labels!: string[];
  @Bool() sold!: boolean;
  @Stored() extra!: unknown;
}

describe('entity:pull', () => {
  const t = useOtherTools();
  const sources = new Map<string, string>();
  const run = (name) => runCli(__dirname, ['entity:pull', name, '--namespace', t.namespace], hostOf(t));

  /** Runs the printed file. Its entity must fit the index, and change nothing. */
  async function pull(name) {
    const { code, stdout, stderr } = await run(name);
    expect(code, stderr).to.equal(0);
    sources.set(join(__dirname, `pulled-${sources.size}.ts`), stdout);
    const compilerOptions = {
      module: ts.ModuleKind.CommonJS,
      target: ts.ScriptTarget.ES2022,
      experimentalDecorators: true,
    };
    const exported = {};
    new Function('exports', 'require', ts.transpile(stdout, compilerOptions))(exported, () => library);
    const entity = exported[[...stdout.matchAll(/^export class (\S+)/gm)].at(-1)[1]];
    const db = t.open(entity);
    const { changes, warnings } = await t.sync(db);
    expect(
      [...changes, ...warnings.filter((warning) => !warning.includes('has refused'))],
      stdout,
    ).to.deep.equal([]);
    return Object.assign(db.repository(entity), { source: stdout });
  }

  const FOREIGN = [
    ['vl_users', (u) => u.skills.has('sql').and(u.age.lt(40), u.job.matches('engineer')), 'ada', 3],
    ['vl-bikes', (b) => b.metadata.brand.eq('Trek').and(b.colours.has('red')), '17', 2],
    ['vl_docs', (d) => d.docId.eq('a'), '17', 1],
    ['om_album:index', (a) => a.live.eq(false).and(a.tracks.name.eq('Outro'), a.ratings.has(4.5)), '1', 2],
    ['om_song:index', (s) => s.genres.has('rock'), '1', 2],
    ['lc_docs', (d) => d.content.matches('bark'), '1', 2],
    ['lc_typed', (d) => d.metadataSource.eq('a-b.txt').and(d.metadataPage.eq(1)), '0', 2],
  ];
  for (const [name, filter, id, count] of FOREIGN) {
    it(`prints a class that queries ${name}`, async () => {
      const rows = await pull(name);
      expect((await rows.find(filter)).map((row) => row.id)).to.deep.equal([id]);
      const all = await rows.find();
      expect(all).to.have.length(count);
      await rows.saveMany(all);
      expect(await rows.find()).to.have.deep.members(all);
    });
  }

  it("prints classes for the library's own indexes, which write what it would", async () => {
    const db = t.open(Own, OwnHash);
    await db.synchronize();
    const values = {
      title: 'Café\nNoir',
      code: 'A',
      at: new Date(5),
      parts: [
        { spare: true, sizes: [1] },
        { spare: false, sizes: [] },
      ],
    };
    await db.repository(Own).save({ id: 'a', ...values });
    const rows = await pull('own');
    const found = await rows.findOne((o) => o.title.matches('cafe noir').and(o.at.eq(values.at)));
    const stored = await t.json('own:a');
    await t.send('DEL', 'own:a');
    await rows.save({ ...structuredClone(found), version: undefined });
    expect(await t.json('own:a')).to.deep.equal(stored);

    const hash = { id: 'a', labels: ['x, y', 'z'], sold: true, extra: { n: 1 } };
    await db.repository(OwnHash).save(hash);
    expect({ ...(await (await pull('own_hashes')).findOne({ sold: true })) }).to.deep.equal(hash);
  });

  it('makes identifiers of odd names', async () => {
    const names = ['id', 'constructor', '2nd place', 'a-b', 'a.b', 'größe', '*/ `${x}`', 'class'];
    await t.send(
      'FT.CREATE',
      '1 tag',
      'PREFIX',
      '1',
      'odd',
      'SCHEMA',
      ...names.flatMap((name) => [name, 'TAG']),
      "it's\n",
      'TAG',
    );
    await t.send('HSET', 'odd17', ...names.flatMap((name, at) => [name, `v${at}`]));
    const rows = await pull('1 tag');
    expect(rows.source).to.include('Not searchable through this class: the tag field "it\'s');
    const [{ id, ...found }] = await rows.find();
    expect([id, ...Object.values(found)]).to.deep.equal(['17', ...names.map((_, at) => `v${at}`)]);
    for (const [property, value] of Object.entries(found))
      expect(await rows.count({ [property]: value }), property).to.equal(1);
  });

  it('takes paths with no name of their own, and says which it cannot declare', async () => {
    const fields = [
      '$.a.b',
      'NUMERIC',
      '$.list[0]',
      'AS',
      'first',
      'TAG',
      '$.t',
      'AS',
      't',
      'TAG',
      '$.t',
      'AS',
      'words',
      'TEXT',
    ];
    await t.send('FT.CREATE', 'text', 'ON', 'JSON', 'PREFIX', '1', 'bare:', 'SCHEMA', ...fields);
    for (const b of [1, 2])
      await t.send('JSON.SET', `bare:${b}`, '$', JSON.stringify({ a: { b }, list: ['x'], t: 'y' }));
    const rows = await pull('text');
    expect(rows.source).to.match(/Not searchable.*"first"[^]*Not searchable.*"words"/);
    const sorted = await rows
      .query()
      .where((d) => d.a.b.gt(0))
      .orderBy('a.b', 'desc')
      .all();
    expect(sorted.map(({ id }) => id)).to.deep.equal(['2', '1']);
  });

  it('says that there is no such index', async () => {
    expect(await run('nothing'))
      .to.include({ code: 1, stdout: '' })
      .and.property('stderr')
      .includes('does not exist');
  });

  it('has printed only files that compile', () => {
    const { config } = ts.readConfigFile(join(ROOT, 'tsconfig.json'), ts.sys.readFile);
    const options = {
      ...ts.parseJsonConfigFileContent(config, ts.sys, ROOT).options,
      strict: true,
      noUnusedLocals: true,
    };
    const host = ts.createCompilerHost(options);
    host.readFile = (name) => sources.get(name) ?? ts.sys.readFile(name);
    const program = ts.createProgram([...sources.keys()], options, host);
    expect(sources.size).to.be.above(0);
    for (const [name, source] of sources) {
      const problems = ts.getPreEmitDiagnostics(program, program.getSourceFile(name));
      expect(
        problems.map(({ messageText }) => ts.flattenDiagnosticMessageText(messageText, ' ')),
        source,
      ).to.deep.equal([]);
    }
  });
});
