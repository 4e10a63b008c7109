import { createServer, type IncomingMessage, type Server } from 'node:http';
import { text } from 'node:stream/consumers';
import { type Database, type ErrorCode, OrmError } from 'redis-vector-orm';
import { knowledgeOf } from './knowledge';

const MAX_BYTES = 1_000_000;
const STATUS: Partial<Record<ErrorCode, number>> = {
  VALIDATION_FAILED: 400,
  INVALID_QUERY: 400,
  INVALID_TOKEN: 400,
  LIMIT_EXCEEDED: 400,
  NOT_FOUND: 404,
};

async function answer(db: Database, request: IncomingMessage): Promise<[status: number, body: object]> {
  // A real service takes the tenant from the caller's credentials.
  const tenant = request.headers['x-tenant'];
  if (!tenant) return [401, { error: 'Send an x-tenant header.' }];
  const { 'content-length': bytes = 0, 'transfer-encoding': unsized } = request.headers;
  if (unsized || Number(bytes) > MAX_BYTES)
    return [413, { error: `Send a content-length of at most ${MAX_BYTES}.` }];

  const knowledge = knowledgeOf(db, String(tenant));
  const { pathname, searchParams } = new URL(`http://localhost${request.url}`);
  const [, collection, id = '', action = ''] = pathname.split('/');
  const parameter = (name: string) => searchParams.get(name) || undefined;

  switch (`${request.method} /${collection}${id && '/:id'}${action && `/${action}`}`) {
    case 'POST /sources':
      return [201, await knowledge.add(await text(request))];
    case 'GET /sources':
      return [200, await knowledge.list(parameter('after'))];
    case 'PUT /sources/:id/text':
      return [200, await knowledge.setText(id, await text(request))];
    case 'DELETE /sources/:id':
      return [200, await knowledge.remove(id)];
    case 'GET /search': {
      const question = parameter('q');
      return question
        ? [200, await knowledge.search(question, parameter('source'))]
        : [400, { error: 'Send q.' }];
    }
    case 'GET /chunks/:id/similar':
      return [200, await knowledge.similar(id)];
    default:
      return [404, { error: 'There is no such route.' }];
  }
}

export function createRetrievalServer(db: Database, log: (error: unknown) => void): Server {
  return createServer(async (request, response) => {
    const [status, body] = await answer(db, request).catch((error) => {
      const status = error instanceof OrmError && STATUS[error.code];
      if (status) return [status, { error: error.message }] as const;
      log(error);
      return [500, { error: 'The request failed.' }] as const;
    });
    response.writeHead(status, { 'content-type': 'application/json' }).end(JSON.stringify(body));
  });
}
