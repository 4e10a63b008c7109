export { OrmExceptionFilter } from './exception-filter';
export { RedisVectorOrmHealth } from './health';
export { RedisVectorOrmModule, type RedisVectorOrmAsyncOptions, type RedisVectorOrmOptions } from './module';
export { getDatabaseToken, getRepositoryToken, InjectDatabase, InjectRepository } from './tokens';
