services:
  redis:
    image: redis:8.10
    command: ['redis-server', '--appendonly', 'yes']
    ports:
      - '127.0.0.1:6379:6379'
    volumes:
      - redis-data:/data
    healthcheck:
      test: ['CMD', 'redis-cli', '-e', 'FT._LIST']
      interval: 2s
      timeout: 2s
      retries: 15

volumes:
  redis-data:
