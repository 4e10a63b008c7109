import { Injectable } from '@nestjs/common';
import { type Database, OrmError } from 'redis-vector-orm';
import { InjectDatabase } from './tokens';

type Status = { status: 'up' } | { status: 'down'; message: string };

/**
 * Says whether the server answers, in the form that `@nestjs/terminus` takes. `forRoot` provides it
 * for the database without a name. For another, use `new RedisVectorOrmHealth(db)`.
 *
 * @example
 * ```ts
 * import { RedisVectorOrmHealth } from 'redis-vector-orm/nestjs';
 *
 * await new RedisVectorOrmHealth(db).check('redis'); // { redis: { status: 'up' } }
 * ```
 */
@Injectable()
export class RedisVectorOrmHealth {
  readonly #db: Database;

  constructor(@InjectDatabase() db: Database) {
    this.#db = db;
  }

  /** Sends `PING`, and waits at most `timeout` milliseconds. A failure gives `down`, and is not thrown. */
  async check<Key extends string = 'redis'>(
    key = 'redis' as Key,
    { timeout = 1000 }: { timeout?: number } = {},
  ): Promise<Record<Key, Status>> {
    let timer: NodeJS.Timeout | undefined;
    const silence = new Promise<Status>((resolve) => {
      timer = setTimeout(resolve, timeout, { status: 'down', message: 'TIMEOUT' });
    });
    const answer = this.#db.command(['PING']).then(
      (): Status => ({ status: 'up' }),
      // A health route is often public, and the error's message names the server.
      (error: unknown): Status => ({
        status: 'down',
        message: error instanceof OrmError ? error.code : 'SERVER_ERROR',
      }),
    );
    const status = await Promise.race([answer, silence]);
    clearTimeout(timer);
    return { [key]: status } as Record<Key, Status>;
  }
}
