import { OrmExceptionFilter } from './exception-filter';
import { RedisVectorOrmHealth } from './health';
import { RedisVectorOrmAsyncOptions, RedisVectorOrmModule, RedisVectorOrmOptions } from './module';
import { getDatabaseToken, getRepositoryToken, InjectDatabase, InjectRepository } from './tokens';

export { OrmExceptionFilter } from './exception-filter';
export { RedisVectorOrmHealth } from './health';
export { RedisVectorOrmModule, type RedisVectorOrmAsyncOptions, type RedisVectorOrmOptions } from './module';
export { getDatabaseToken, getRepositoryToken, InjectDatabase, InjectRepository } from './tokens';
