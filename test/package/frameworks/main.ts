// Starts a Nest application, and prints its answers to a few requests.
import { Module } from '@nestjs/common';
import { APP_FILTER, NestFactory } from '@nestjs/core';
import { OrmExceptionFilter, RedisVectorOrmModule } from 'redis-vector-orm/nestjs';
import { MembersModule } from './members.js';

@Module({
  imports: [RedisVectorOrmModule.forRoot({ url: 'memory://', synchronize: true }), MembersModule],
  providers: [{ provide: APP_FILTER, useClass: OrmExceptionFilter }],
})
class AppModule {}

async function main() {
  const app = await NestFactory.create(AppModule, { logger: ['error'] });
  await app.listen(0, '127.0.0.1');
  const send = async (method: string, path: string, body?: object) => {
    const headers = { 'content-type': 'application/json' };
    const response = await fetch(`${await app.getUrl()}${path}`, {
      method,
      headers,
      body: JSON.stringify(body),
    });
    return response.ok ? response.json() : response.status;
  };
  const ada = { id: 'ada', email: 'ada@example.org', age: 36 };
  const answers = {
    added: await send('POST', '/members', ada),
    changed: await send('PATCH', '/members/ada', { age: 37 }),
    listed: await send('GET', '/members'),
    invalid: await send('PATCH', '/members/ada', { age: -1 }),
    absent: await send('PATCH', '/members/bob', { age: 1 }),
    taken: await send('POST', '/members', { ...ada, id: 'eve' }),
    health: await send('GET', '/health'),
  };
  await app.close();
  console.log(JSON.stringify(answers));
}

void main();
