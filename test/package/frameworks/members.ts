import { Body, Controller, Get, Module, Param, Patch, Post } from '@nestjs/common';
import { Min } from 'class-validator';
import { Entity, Id, Numeric, type Repository, Stored, Tag } from 'redis-vector-orm';
import { InjectRepository, RedisVectorOrmHealth, RedisVectorOrmModule } from 'redis-vector-orm/nestjs';

@Entity({ name: 'members' })
export class Member {
  @Id() id: string;
  @Tag({ unique: true }) email: string;
  @Numeric() @Min(0) age: number;
  @Stored({ select: false }) passwordHash?: string;
}

@Controller()
class MembersController {
  constructor(
    @InjectRepository(Member) private readonly members: Repository<Member>,
    private readonly health: RedisVectorOrmHealth,
  ) {}

  @Post('members')
  async add(@Body() body: Member) {
    const { id } = await this.members.insert({ ...body, passwordHash: 'secret' });
    return this.members.findById(id);
  }

  @Patch('members/:id')
  change(@Param('id') id: string, @Body('age') age: number) {
    return this.members.update(id, { age });
  }

  @Get('members')
  list() {
    return this.members.query().omit('age').all();
  }

  @Get('health')
  check() {
    return this.health.check();
  }
}

@Module({ imports: [RedisVectorOrmModule.forFeature([Member])], controllers: [MembersController] })
export class MembersModule {}
