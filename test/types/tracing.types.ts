import { type CommandEvent, connect, type OrmError } from 'redis-vector-orm';
import { exactly } from './entities.types';

export const watched = connect({
  url: 'memory://',
  onCommand(event) {
    exactly<CommandEvent>()(event);
    exactly<string | undefined>()(event.entity);
    exactly<number>()(event.duration);
    exactly<OrmError | undefined>()(event.error);
    // @ts-expect-error the arguments themselves are never given
    void event.args;
  },
});
