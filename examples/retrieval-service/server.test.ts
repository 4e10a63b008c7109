import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { expect } from 'chai';
import { connect } from 'redis-vector-orm';
import { TEST_URL } from '../../test/support/database';
import { embed } from './embed';
import { Chunk, Source } from './entities';
import { createRetrievalServer } from './server';

const REFUNDS = 'Refunds are paid within\nfive days.';
const RETURNS = 'Damaged goods are refunded within five days, too.';
const SHIPPING = 'Shipping is free over €50 (error code E-1042 means “no address”).';

describe('the retrieval service', () => {
  const entities = [Source, Chunk];
  let db, server, embedded, logged, modelIsDown, tenant, handbook;

  before(async () => {
    const watched = (texts, context) => {
      if (modelIsDown) throw new Error('The model is down.');
      embedded.push(...texts);
      return embed(texts, context);
    };
    const namespace = `test_${randomBytes(4).toString('hex')}`;
    db = await connect({ url: TEST_URL, namespace, entities, emptyValues: 'literal', embed: watched });
    await db.synchronize();
    server = createRetrievalServer(db, (error) => logged.push(error.code)).listen(0, '127.0.0.1');
    await once(server, 'listening');
  });
  after(async () => {
    server.close().closeAllConnections();
    for (const entity of entities) await db.indexes.drop(entity, { deleteDocuments: true });
    await db.close();
  });

  async function send(route, body?, as = tenant) {
    const [method, path] = route.split(' ');
    const response = await fetch(`http://127.0.0.1:${server.address().port}${path}`, {
      method,
      body,
      headers: { 'x-tenant': as },
    });
    return { status: response.status, body: await response.json() };
  }
  async function ingest(title, paragraphs, as = tenant) {
    const { id } = (await send('POST /sources', title, as)).body;
    await send(`PUT /sources/${id}/text`, paragraphs.join('\n\n'), as);
    return id;
  }
  const search = async (parameters, as = tenant) =>
    (await send(`GET /search?${new URLSearchParams(parameters)}`, undefined, as)).body;
  const bodies = (hits) => hits.map(({ entity }) => entity.body);

  beforeEach(async () => {
    [embedded, logged, modelIsDown] = [[], [], false];
    tenant = `acme-${randomBytes(4).toString('hex')}`;
    handbook = await ingest('Handbook', [REFUNDS, SHIPPING]);
  });

  it('finds a chunk by its words, with its source and without its vector', async () => {
    const [{ entity }] = await search({ q: 'what is E-1042?' });
    expect(entity).to.have.all.keys('id', 'tenant', 'sourceId', 'position', 'body', 'source');
    expect(entity).to.include({ body: SHIPPING, position: 1 });
    expect(entity.source).to.include({ id: handbook, title: 'Handbook' });
  });

  it('finds a chunk by its vector where no word matches', async () => {
    expect(bodies(await search({ q: 'shipment' }))[0]).to.equal(SHIPPING);
    expect(bodies(await search({ q: 'refunnds' }))[0]).to.equal(REFUNDS);
  });

  it('ranks by words where the vectors cannot tell', async () => {
    await ingest('Parts', ['Part 10417', 'Part 10418', 'Part 10419']);
    for (const part of ['10417', '10418', '10419'])
      expect(bodies(await search({ q: part }))[0]).to.equal(`Part ${part}`);
  });

  it('searches one source on request', async () => {
    const source = await ingest('Returns', [RETURNS]);
    expect(bodies(await search({ q: 'refunds', source }))).to.deep.equal([RETURNS]);
    expect(bodies(await search({ q: 'refunds', source: '' }))).to.have.length(3);
  });

  it('replaces a text, and embeds only what changed', async () => {
    embedded = [];
    expect(
      (await send(`PUT /sources/${handbook}/text`, `${RETURNS}\r\n\r\n${SHIPPING}\n`)).body,
    ).to.deep.equal({ chunks: 2 });
    expect(embedded).to.deep.equal([RETURNS]);
    expect(bodies(await search({ q: 'refunds' }))).to.deep.equal([RETURNS, SHIPPING]);
    await send(`PUT /sources/${handbook}/text`, '');
    expect(await search({ q: 'refunds' })).to.deep.equal([]);
  });

  it('keeps the old text when the model fails', async () => {
    modelIsDown = true;
    expect((await send(`PUT /sources/${handbook}/text`, RETURNS)).status).to.equal(500);
    expect(logged).to.deep.equal(['EMBEDDING_FAILED']);
    modelIsDown = false;
    expect(bodies(await search({ q: 'refunds' }))).to.deep.equal([REFUNDS, SHIPPING]);
  });

  it('gives more like a chunk, without that chunk or a call to the model', async () => {
    await ingest('Returns', [RETURNS]);
    const [{ id }] = await search({ q: 'paid' });
    embedded = [];
    expect(bodies((await send(`GET /chunks/${id}/similar`)).body)).to.deep.equal([RETURNS, SHIPPING]);
    expect(embedded).to.deep.equal([]);
  });

  it('scrolls through each source once, newest first, while others come and go', async () => {
    const added = await Promise.all(Array.from({ length: 49 }, (_, n) => send('POST /sources', `Note ${n}`)));
    const seen = [];
    for (let after = ''; after !== null;) {
      const { items, next } = (await send(`GET /sources?after=${after}`)).body;
      seen.push(...items);
      after = next;
      await send(`DELETE /sources/${items[0].id}`);
      await send(`DELETE /sources/${items.at(-1).id}`);
      await send('POST /sources', 'Later');
    }
    expect(seen.map(({ id }) => id)).to.have.members([handbook, ...added.map(({ body }) => body.id)]);
    const times = seen.map(({ createdAt }) => createdAt);
    expect(times).to.deep.equal(times.toSorted().reverse());
  });

  it('deletes a source with its chunks', async () => {
    await ingest('Returns', [RETURNS]);
    expect((await send(`DELETE /sources/${handbook}`)).body).to.deep.equal({ deleted: true });
    expect(bodies(await search({ q: 'refunds' }))).to.deep.equal([RETURNS]);
  });

  it("keeps a tenant from another's data, even if their names differ only in case", async () => {
    const other = tenant.toUpperCase();
    const [{ id: chunk }] = await search({ q: 'refunds' });
    await ingest('Returns', [RETURNS], other);
    expect(bodies(await search({ q: 'refunds' }, other))).to.deep.equal([RETURNS]);
    expect(await search({ q: 'refunds', source: handbook }, other)).to.deep.equal([]);
    expect((await send('GET /sources', undefined, other)).body.items.map(({ title }) => title)).to.deep.equal(
      ['Returns'],
    );
    expect((await send(`GET /chunks/${chunk}/similar`, undefined, other)).status).to.equal(404);
    expect((await send(`PUT /sources/${handbook}/text`, 'Mine now', other)).status).to.equal(404);
    expect((await send(`DELETE /sources/${handbook}`, undefined, other)).body).to.deep.equal({
      deleted: false,
    });
    expect(bodies(await search({ q: 'refunds' }))).to.deep.equal([REFUNDS, SHIPPING]);
  });

  it('takes query syntax in a question as text', async () => {
    for (const q of ['refunds) | @tenant:{*}', '*', '"', 'the'])
      expect(bodies(await search({ q }))).to.have.members([REFUNDS, SHIPPING]);
  });

  it('refuses a bad request, and names the cause', async () => {
    const refusals = [
      [send('GET /sources', undefined, ''), 401, /x-tenant/],
      [send('POST /sources', ''), 400, /title/],
      [send('POST /sources', 'x'.repeat(1_000_001)), 413, /content-length/],
      [send('GET /sources?after=forged'), 400, /token/],
      [send('GET /search?q='), 400, /Send q/],
      [send('GET /towns'), 404, /route/],
    ] as const;
    for (const [answer, status, cause] of refusals) {
      expect((await answer).status).to.equal(status);
      expect((await answer).body.error).to.match(cause);
    }
  });
});
