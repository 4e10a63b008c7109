import { RESP_TYPES } from 'redis';
import { HITS, type ItemSet, type Row } from '../../data/items';
import { inBatches, type Open, toBytes } from '../contender';
import { byHand, knnText } from './by-hand';

/** Decoding vectors as UTF-8 would slow this contender for nothing. */
const AS_BYTES = { typeMapping: { [RESP_TYPES.BLOB_STRING]: Buffer } };

/** The commands that the library sends, through `sendCommand`, with the replies left unread. */
export const open: Open<Row, ItemSet> = async (setup) => {
  const { name, readName } = setup;
  const { client, common } = await byHand(setup);
  const search = async (args: (string | Buffer)[], options?: typeof AS_BYTES): Promise<{ id: string }[]> =>
    (
      await client.sendCommand<{ results: { id: string }[] }>(
        ['FT.SEARCH', readName, ...args, 'DIALECT', '2'],
        options,
      )
    ).results;
  return {
    ...common,
    load: (rows) =>
      inBatches(rows, ({ id, category, title, rank, price, listed, embedding }) => {
        const command: (string | Buffer)[] = ['HSET', `${name}:${id}`, 'category', category, 'title', title];
        command.push('rank', String(rank), 'price', String(price), 'listed', String(listed.getTime() / 1000));
        if (embedding) command.push('embedding', toBytes(embedding));
        return client.sendCommand(command);
      }),
    findById: async (id) =>
      (await client.sendCommand<{ title?: string }>(['HGETALL', `${readName}:${id}`])).title ? 1 : 0,
    filter: async (from) =>
      (await search([`@rank:[${from} ${from + HITS - 1}]`, 'LIMIT', '0', String(HITS)])).length,
    nearest: async (question) =>
      (
        await search(
          [
            knnText(question),
            'SORTBY',
            'distance',
            'LIMIT',
            '0',
            String(question.k),
            'PARAMS',
            '2',
            'vector',
            toBytes(question.vector),
          ],
          AS_BYTES,
        )
      ).map(({ id }) => id),
  };
};
