import { Body, Controller, Get, Module, Param, Patch, Post } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { expect } from 'chai';
import { Min } from 'class-validator';
import { Id, Numeric, OrmError, QueryError, SchemaError, Tag } from 'redis-vector-orm';
import {
  getDatabaseToken,
  getRepositoryToken,
  InjectDatabase,
  InjectRepository,
  OrmExceptionFilter,
  RedisVectorOrmHealth,
  RedisVectorOrmModule,
} from 'redis-vector-orm/nestjs';
import { cleanupAfterEach } from '../support/cleanup';
import { expectFailure, STORAGES, TEST_URL, testEntity } from '../support/database';

class Member {
  @Id() id!: string;
  @Tag({ unique: true }) email!: string;
  @Numeric() @Min(0) age!: number;
}

const QUIET = { logger: false, abortOnError: false } as const;

function moduleOf(metadata) {
  @Module(metadata)
  class TestModule {}
  return TestModule;
}

const start = (...imports) => NestFactory.createApplicationContext(moduleOf({ imports }), QUIET);

describe('the Nest module', () => {
  const cleanup = cleanupAfterEach();

  async function serve(storage, ...filters) {
    const entity = testEntity(Member, { storage });

    @Controller()
    class Members {
      constructor(@InjectRepository(entity) readonly members) {}
      @Post() add(@Body() body) {
        return this.members.insert(body);
      }
      @Patch(':id') change(@Param('id') id, @Body() body) {
        return this.members.update(id, body);
      }
      @Get('after/:token') list(@Param('token') after) {
        return this.members.query().orderBy('age').scroll({ after, limit: 1 });
      }
      @Get('bug') bug() {
        return this.members.findOne({ email: undefined });
      }
    }

    const feature = moduleOf({
      imports: [RedisVectorOrmModule.forFeature([entity])],
      controllers: [Members],
    });
    const root = RedisVectorOrmModule.forRoot({ url: TEST_URL, synchronize: true });
    const app = await NestFactory.create(moduleOf({ imports: [root, feature] }), QUIET);
    cleanup(() => app.close());
    cleanup(() => app.get(getDatabaseToken()).indexes.drop(entity, { deleteDocuments: true }));
    await app.useGlobalFilters(...filters, new OrmExceptionFilter()).listen(0, '127.0.0.1');
    return async (method, path, body?) => {
      const headers = { 'content-type': 'application/json' };
      const response = await fetch(`${await app.getUrl()}${path}`, {
        method,
        headers,
        body: JSON.stringify(body),
      });
      return { status: response.status, ...((await response.json()) as object) };
    };
  }

  for (const storage of STORAGES) {
    it(`answers a caller's faults with 400, 404 and 409, on ${storage}`, async () => {
      const send = await serve(storage);
      const ada = { id: 'ada', email: 'ada@example.org', age: 36 };
      expect(await send('POST', '/', ada)).to.deep.equal({ status: 201, ...ada });
      expect(await send('PATCH', '/ada', { age: -1 })).to.deep.include({
        status: 400,
        error: 'Bad Request',
        issues: [{ field: 'age', message: 'age must not be less than 0' }],
      });
      expect(await send('GET', '/after/forged')).to.include({ status: 400, code: 'INVALID_TOKEN' });
      expect(await send('PATCH', '/bob', { age: 1 })).to.include({ status: 404, code: 'NOT_FOUND' });
      expect(await send('POST', '/', { ...ada, email: 'new@example.org' })).to.include({
        status: 409,
        code: 'ALREADY_EXISTS',
      });
      expect(await send('POST', '/', { ...ada, id: 'eve' })).to.include({ status: 409, field: 'email' });
      expect(await send('GET', '/bug')).to.deep.equal({
        status: 500,
        statusCode: 500,
        message: 'Internal server error',
      });
    });
  }

  it("leaves any other error to the application's own filter", async () => {
    const own = {
      catch: (error, host) =>
        host
          .switchToHttp()
          .getResponse()
          .status(418)
          .send({ own: error instanceof QueryError }),
    };
    const send = await serve('hash', own);
    expect(await send('GET', '/bug')).to.deep.equal({ status: 418, own: true });
    expect(await send('PATCH', '/bob', { age: 1 })).to.include({ status: 404 });
  });

  it('takes its options from other providers', async () => {
    const entity = testEntity(Member);
    const settings = moduleOf({ providers: [{ provide: 'URL', useValue: 'memory://' }], exports: ['URL'] });
    const useFactory = async (url) => ({ url, entities: [entity], synchronize: true });
    const app = await start(
      RedisVectorOrmModule.forRootAsync({ imports: [settings], inject: ['URL'], useFactory }),
    );
    cleanup(() => app.close());
    expect(await app.get(getDatabaseToken()).repository(entity).count()).to.equal(0);
  });

  it('keeps two databases apart, and two entity classes of one name', async () => {
    const [member, namesake] = [testEntity(Member), testEntity(Member)];
    expect(member.name).to.equal(namesake.name);
    const app = await start(
      RedisVectorOrmModule.forRoot({ url: 'memory://', synchronize: true }),
      RedisVectorOrmModule.forRoot({ url: 'memory://', synchronize: true, name: 'archive' }),
      RedisVectorOrmModule.forFeature([member, namesake]),
      RedisVectorOrmModule.forFeature([member], 'archive'),
    );
    cleanup(() => app.close());
    const repositories = [
      getRepositoryToken(member),
      getRepositoryToken(namesake),
      getRepositoryToken(member, 'archive'),
    ].map((token) => app.get(token));
    await repositories[0].save({ email: 'ada@example.org', age: 36 });
    expect(await Promise.all(repositories.map((repository) => repository.count()))).to.deep.equal([1, 0, 0]);
    await expectFailure(
      () => app.get(getDatabaseToken('archive')).repository(namesake),
      SchemaError,
      /not registered/,
    );
  });

  it("closes the database at shutdown, after the application's own hooks", async () => {
    const replies = [];
    class Worker {
      constructor(@InjectDatabase() readonly db) {}
      async onApplicationShutdown() {
        replies.push(await this.db.command(['PING']));
      }
    }
    const app = await start(
      moduleOf({ providers: [Worker] }),
      RedisVectorOrmModule.forRoot({ url: TEST_URL }),
    );
    const health = app.get(RedisVectorOrmHealth);
    expect(await health.check()).to.deep.equal({ redis: { status: 'up' } });
    await app.close();
    expect(replies).to.deep.equal(['PONG']);
    expect(await health.check('store')).to.deep.equal({
      store: { status: 'down', message: 'CONNECTION_CLOSED' },
    });
  });

  it('reports a server that does not answer as down', async () => {
    const silent = { command: () => new Promise(() => {}) };
    expect(await new RedisVectorOrmHealth(silent).check('redis', { timeout: 5 })).to.deep.equal({
      redis: { status: 'down', message: 'TIMEOUT' },
    });
  });

  it('refuses wrong options, and names the cause', async () => {
    const withOptions = (options) => start(RedisVectorOrmModule.forRootAsync({ useFactory: () => options }));
    await expectFailure(
      withOptions({ url: 'memory://', synchronize: 'false' }),
      OrmError,
      /synchronize must be true or false/,
    );
    await expectFailure(withOptions({ url: 'memory://', entites: [] }), OrmError, /entites/);
    await expectFailure(withOptions(undefined), OrmError, /useFactory must return options/);
    await expectFailure(() => InjectRepository(undefined), SchemaError, /cycle of imports/);
  });
});
