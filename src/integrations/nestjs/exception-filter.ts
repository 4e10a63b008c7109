import { STATUS_CODES } from 'node:http';
import { type ArgumentsHost, Catch, type ExceptionFilter } from '@nestjs/common';
import { ConflictError, NotFoundError, OrmError, ValidationError } from 'redis-vector-orm';

function statusOf(error: unknown): number | undefined {
  if (error instanceof NotFoundError) return 404;
  if (error instanceof ConflictError) return 409;
  const isBadToken = error instanceof OrmError && error.code === 'INVALID_TOKEN';
  return error instanceof ValidationError || isBadToken ? 400 : undefined;
}

/** Nest picks a filter by `instanceof`. Through this, any other error stays with the application's filters. */
class CallersFault {
  static [Symbol.hasInstance](error: unknown): boolean {
    return statusOf(error) !== undefined;
  }
}

/** What the responses of Express and Fastify have in common. */
interface Response {
  status(code: number): { send(body: object): unknown };
}

/**
 * Answers an HTTP request with 400 for a `ValidationError` or a bad scroll token, 404 for a
 * `NotFoundError`, and 409 for a `ConflictError`.
 *
 * @example
 * ```ts
 * import type { INestApplication } from '@nestjs/common';
 * import { OrmExceptionFilter } from 'redis-vector-orm/nestjs';
 *
 * declare const app: INestApplication;
 * app.useGlobalFilters(new OrmExceptionFilter());
 * ```
 */
@Catch(CallersFault)
export class OrmExceptionFilter implements ExceptionFilter<OrmError> {
  catch(error: OrmError, host: ArgumentsHost): void {
    const statusCode = statusOf(error);
    if (statusCode === undefined || host.getType() !== 'http') throw error;
    host
      .switchToHttp()
      .getResponse<Response>()
      .status(statusCode)
      .send({
        statusCode,
        error: STATUS_CODES[statusCode],
        code: error.code,
        message: error.message,
        ...(error instanceof ValidationError && { issues: error.issues }),
        ...(error instanceof ConflictError && { field: error.field }),
      });
  }
}
