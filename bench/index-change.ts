// Runs one migration over 100,000 entities while a reader and a writer work, and counts what they saw go wrong.
import { randomUUID } from 'node:crypto';
import { cpus } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import { connect, defineMigration, Entity, Id, Numeric, Tag, Text, Vector } from 'redis-vector-orm';
import { recordKey } from '../src/indexes/jobs/records';

const ENTITIES = Number(process.argv[2] ?? 100_000);
const DIMS = 32;
const GROUPS = 10;
const BONUS = 1_000_000;
const name = `bench-${randomUUID().slice(0, 8)}`;

@Entity({ name })
class Item {
  @Id() id!: string;
  @Tag() group!: string;
  @Text() title!: string;
  @Numeric() visits!: number;
  @Vector({ dims: DIMS, algorithm: 'flat' }) embedding!: number[];
}

const vectorOf = (n: number): number[] => Array.from({ length: DIMS }, (_, i) => Math.sin((n + 1) * (i + 1)));
const itemOf = (id: string, n: number): Item => ({
  id,
  group: `g${n % GROUPS}`,
  title: `item ${n}`,
  visits: 0,
  embedding: vectorOf(n),
});

// The rewrite changes the very field that the writer increments, and would show if it ran twice.
const migration = defineMigration({
  async up({ rewrite, applyIndex }) {
    await rewrite({
      name: 'bonus',
      prefix: `${name}:`,
      change(item) {
        if (!item.id.startsWith('new')) item.set('visits', Number(item.get('visits')) + BONUS);
      },
    });
    await applyIndex({
      name,
      prefix: `${name}:`,
      storage: 'hash',
      fields: [
        { name: 'group', type: 'tag', separator: '\x1f', indexEmpty: true },
        { name: 'title', type: 'text', weight: 2 },
        { name: 'visits', type: 'numeric', sortable: true },
        {
          name: 'embedding',
          type: 'vector',
          dims: DIMS,
          metric: 'cosine',
          elementType: 'float32',
          algorithm: 'hnsw',
          m: 8,
          efConstruction: 40,
        },
      ],
    });
  },
});

async function main(url: string): Promise<boolean> {
  const migrations = { modules: { '1-change': migration }, ledger: name };
  const open = () => connect({ url, entities: [Item], migrations });
  const [db, readerDb, writerDb] = await Promise.all([open(), open(), open()]);
  const [items, reading, writing] = [
    db.repository(Item),
    readerDb.repository(Item),
    writerDb.repository(Item),
  ];
  const increments = new Array<number>(ENTITIES).fill(0);
  const faults = { 'failed queries': 0, 'short counts': 0, 'failed writes': 0, 'lost writes': 0 };
  const latencies = { before: [] as number[], rewrite: [] as number[], 'index change': [] as number[] };
  let phase: keyof typeof latencies = 'before';
  let [inserted, writes, streams, running] = [0, 0, 0, true];

  async function repeat(fault: keyof typeof faults, work: (turn: number) => Promise<void>): Promise<void> {
    for (let turn = 0; running; turn++) {
      await work(turn).catch((error: unknown) => faults[fault]++ === 0 && console.error(error));
    }
  }

  async function stream(): Promise<void> {
    const ids = new Set<string>();
    for await (const { id } of reading.query().where({ group: 'g0' }).select('group').stream()) ids.add(id);
    if (ids.size < ENTITIES / GROUPS) faults['short counts']++;
    streams++;
    await sleep(500);
  }

  async function read(turn: number): Promise<void> {
    const started = performance.now();
    const least = turn % 2 ? 10 : ENTITIES + inserted;
    const nearest = reading
      .query()
      .where({ group: `g${turn % GROUPS}` })
      .nearest('embedding', vectorOf(turn));
    if ((turn % 2 ? (await nearest.hits()).length : await reading.count()) < least) faults['short counts']++;
    latencies[phase].push(performance.now() - started);
  }

  async function write(turn: number): Promise<void> {
    const n = (turn * 7919) % ENTITIES;
    if (turn % 10 === 0) await writing.insert(itemOf(`new${inserted}`, turn)).then(() => inserted++);
    else await writing.increment(String(n), 'visits').then(() => increments[n]!++);
    writes++;
  }

  try {
    await db.synchronize();
    await items.saveMany(increments.map((_, n) => itemOf(String(n), n)));
    const load = Promise.all([
      repeat('failed queries', read),
      repeat('failed queries', stream),
      repeat('failed writes', write),
    ]);
    await sleep(3000);
    const times = [performance.now()];
    phase = 'rewrite';
    await db.migrations.run({
      onProgress({ kind }) {
        if (kind !== 'backfill' || phase === 'index change') return;
        phase = 'index change';
        times.push(performance.now());
      },
    });
    times.push(performance.now());
    running = false;
    await load;

    // Read through the new index, so a write that is stored but not indexed counts as lost too.
    let right = 0;
    for await (const { id, visits } of items.query().select('visits').stream()) {
      if (visits === (id.startsWith('new') ? 0 : increments[Number(id)]! + BONUS)) right++;
    }
    faults['lost writes'] = Math.abs(ENTITIES + inserted - right);

    const version = /redis_version:(\S+)/.exec(String(await db.command(['INFO', 'server'])))?.[1];
    console.log(
      `${ENTITIES} entities, Redis ${version}, Node ${process.version}, ${cpus().length} × ${cpus()[0]?.model}`,
    );
    const seconds = [3, (times[1]! - times[0]!) / 1000, (times[2]! - times[1]!) / 1000];
    console.table(
      Object.entries(latencies).map(([during, all], i) => {
        all.sort((a, b) => a - b);
        const at = (share: number): number => Number(all[Math.floor((all.length - 1) * share)]?.toFixed(1));
        return {
          during,
          seconds: Number(seconds[i]!.toFixed(1)),
          queries: all.length,
          'median ms': at(0.5),
          'p99 ms': at(0.99),
          'max ms': at(1),
        };
      }),
    );
    console.table({ streams, writes, ...faults });
    return Object.values(faults).every((count) => count === 0);
  } finally {
    running = false;
    await db.indexes.drop(Item, { deleteDocuments: true });
    const key = recordKey('ledger', name);
    await db.command(['DEL', key], { key });
    await Promise.all([db, readerDb, writerDb].map((each) => each.close()));
  }
}

if (!process.env.REDIS_URL) throw new Error('Set REDIS_URL to a Redis with the query engine.');
void main(process.env.REDIS_URL).then((clean) => (process.exitCode = clean ? 0 : 1));
