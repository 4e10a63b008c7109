// What each way of getting a whole result from worker threads costs, and how often each is wrong.
import { randomBytes } from 'node:crypto';
import { createClient, RESP_TYPES } from 'redis';
import { connect, Entity, Id, Numeric, Tag, Text, Vector } from 'redis-vector-orm';
import { toBytes } from './contenders/contender';
import { printHeader, printRow, spread, whole, median } from './report';
import { categoryAt, DIMENSIONS, HITS, idAt, vectorAt } from './data/items';

const SIZE = 10_000;
const ROUNDS = 9;
const TURN_MILLISECONDS = 200;
const READS_BESIDE_WRITER = 300;
const K = 10;

const url = process.env.REDIS_URL ?? '';
const name = `bench_${randomBytes(4).toString('hex')}`;

@Entity({ name: `${name}_items` })
class Item {
  @Id() id!: string;
  @Tag() category!: string;
  @Text() title!: string;
  @Numeric() rank!: number;
}

@Entity({ name: `${name}_vectors` })
class Embedded {
  @Id() id!: string;
  @Tag() category!: string;
  @Vector({ dims: DIMENSIONS, algorithm: 'flat' }) embedding!: number[];
}

const item = (n: number) => ({ id: idAt(n), category: categoryAt(n), title: 'red steel chair', rank: n });
/** Vectors repeat in the pool, so the first element sets each apart. */
const embedded = (n: number) => ({
  id: idAt(n),
  category: categoryAt(n),
  embedding: vectorAt(n).with(0, n / 100),
});

type Command = (string | Buffer)[];
type Found = { results: { id: Buffer; extra_attributes?: unknown }[] };

async function open() {
  const db = await connect({ url, entities: [Item, Embedded], commandTimeout: 60_000 });
  const client = await createClient({ url }).connect();
  const send = <Reply = Found>(command: Command) =>
    client.sendCommand<Reply>(command, { typeMapping: { [RESP_TYPES.BLOB_STRING]: Buffer } });
  const close = () => Promise.all([db.close(), client.close()]);
  return { db, send, close, items: db.repository(Item), vectors: db.repository(Embedded) };
}
type Client = Awaited<ReturnType<typeof open>>;

interface Work {
  readonly rows: number;
  /** The search, and what makes it give no documents. */
  readonly command: Command;
  readonly bare: Command;
  library(client: Client): Promise<unknown[]>;
}

const range = (limit: number): Command => [
  'FT.SEARCH',
  `${name}_items`,
  `@rank:[0 ${HITS - 1}]`,
  'LIMIT',
  '0',
  String(limit),
];
const inRange = ({ items }: Client) => items.query().where((one) => one.rank.lt(HITS));
const WORKS: Record<string, Work> = {
  'A full page of 100': {
    rows: HITS,
    command: range(HITS),
    bare: ['NOCONTENT'],
    library: (client) => inRange(client).limit(HITS).all(),
  },
  '100 matches, no limit': {
    rows: HITS,
    command: range(1000),
    bare: ['NOCONTENT'],
    library: (client) => inRange(client).all(),
  },
  'Filtered KNN, k = 10': {
    rows: K,
    command: [
      ...[
        'FT.SEARCH',
        `${name}_vectors`,
        `(@category:{${categoryAt(0)}})=>[KNN ${K} @embedding $v AS d]`,
        'SORTBY',
        'd',
      ],
      ...['PARAMS', '2', 'v', toBytes(embedded(0).embedding), 'DIALECT', '2'],
    ],
    bare: ['RETURN', '1', 'd'],
    library: ({ vectors }) =>
      vectors
        .query()
        .where({ category: categoryAt(0) })
        .nearest('embedding', embedded(0).embedding)
        .all(),
  },
};

const loaded = ({ results }: Found) => results.filter((row) => row.extra_attributes);
const WAYS: Record<string, (client: Client, work: Work) => Promise<unknown[]>> = {
  'plain search': async ({ send }, { command }) => loaded(await send(command)),
  library: (client, work) => work.library(client),
  'in a script': async ({ send }, { command }) =>
    loaded(await send(['EVAL', 'redis.setresp(3) return redis.call(unpack(ARGV))', '0', ...command])),
  async 'in MULTI'({ send }, { command }) {
    const [, , [found]] = await Promise.all([send(['MULTI']), send(command), send<Found[]>(['EXEC'])]);
    return loaded(found!);
  },
  'keys, then HGETALL': async ({ send }, { command, bare }) =>
    Promise.all((await send([...command, ...bare])).results.map(({ id }) => send(['HGETALL', id]))),
};

async function rate(
  clients: Client[],
  read: (client: Client) => Promise<unknown[]>,
  rows: number,
): Promise<number> {
  const started = performance.now();
  let reads = 0;
  await Promise.all(
    clients.map(async (client) => {
      for (; performance.now() < started + TURN_MILLISECONDS; reads++)
        if ((await read(client)).length !== rows) throw new Error('A read was short with no writer about.');
    }),
  );
  return (reads / (performance.now() - started)) * 1000;
}

async function compareSpeed(title: string, work: Work, clients: Client[]): Promise<void> {
  const ways = Object.values(WAYS);
  const rates = ways.map((): number[] => []);
  for (let round = 0; round <= ROUNDS; round++) {
    for (let turn = 0; turn < ways.length; turn++) {
      const at = (turn + round) % ways.length;
      const speed = await rate(clients, (client) => ways[at]!(client, work), work.rows);
      if (round > 0) rates[at]!.push(speed);
    }
  }
  const [plain = [], ...others] = rates;
  printRow(
    title,
    String(clients.length),
    whole(median(plain)),
    ...others.map((own) => spread(own.map((speed, round) => speed / plain[round]!))),
  );
}

async function countShort(title: string, work: Work, reader: Client, writer: Client): Promise<void> {
  let done = false;
  const writing = (async () => {
    while (!done)
      await Promise.all([writer.items.saveMany([0, 1, 2, 3, 4].map(item)), writer.vectors.save(embedded(0))]);
  })();
  const counts = [];
  for (const way of Object.values(WAYS)) {
    let short = 0;
    for (let n = 0; n < READS_BESIDE_WRITER; n++) if ((await way(reader, work)).length !== work.rows) short++;
    counts.push(String(short));
  }
  done = true;
  await writing;
  printRow(title, ...counts);
}

async function main(): Promise<void> {
  if (!url.startsWith('redis')) throw new Error('Set REDIS_URL to one server with worker threads.');
  const clients = await Promise.all(Array.from({ length: 8 }, open));
  const [first, second] = clients as [Client, Client];
  try {
    const { versions, workers } = await first.db.server();
    console.log(`Search ${versions.search} with ${workers} worker threads, Node ${process.version}.`);
    await first.db.synchronize();
    const numbers = Array.from({ length: SIZE }, (_, n) => n);
    await first.items.saveMany(numbers.map(item));
    await first.vectors.saveMany(numbers.map(embedded));

    const [plain = '', ...others] = Object.keys(WAYS);
    printHeader(
      `Speed over a ${plain} whose reply is not read.`,
      'Work',
      'Clients',
      `${plain}, a second`,
      ...others,
    );
    for (const [title, work] of Object.entries(WORKS))
      for (const some of [[first], clients]) await compareSpeed(title, work, some);
    printHeader(`Short results of ${READS_BESIDE_WRITER}, beside a writer.`, 'Work', plain, ...others);
    for (const [title, work] of Object.entries(WORKS)) await countShort(title, work, first, second);
  } finally {
    for (const entity of [Item, Embedded]) await first.db.indexes.drop(entity, { deleteDocuments: true });
    await Promise.all(clients.map(({ close }) => close()));
  }
}

main().catch((error: unknown) => {
  console.error(error instanceof Error ? error.message : error);
  process.exitCode = 1;
});
