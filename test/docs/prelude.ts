// A sample may use whatever this file exports, unless it declares or imports the name itself.
// A relative import in a sample, such as `import { User } from './user'`, also leads here, except in the tutorial.
import {
  type Database,
  Entity,
  GeoPoint,
  Id,
  Numeric,
  type Repository,
  Tag,
  Text,
  Timestamp,
  Vector,
} from 'redis-vector-orm';

export * from 'redis-vector-orm';

@Entity({ name: 'users' })
export class User {
  @Id() id!: string;
  @Tag() email!: string;
  @Tag({ name: 'credit_score' }) credit!: 'low' | 'medium' | 'high';
  @Text() job!: string;
  @Numeric({ sortable: true }) age!: number;
  @Timestamp({ optional: true }) lastSeen?: Date;
  @GeoPoint() office!: GeoPoint;
  @Vector({ dims: 3, metric: 'cosine' }) embedding!: number[];
}

export declare const db: Database;
export declare const users: Repository<User>;
export declare const row: User;
export declare const rows: User[];
