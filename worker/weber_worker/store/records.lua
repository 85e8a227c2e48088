-- The keys, and the steps that keep a record and its indexes in agreement.
--
--   weber:format                  the version of all that is described here
--   weber:job:<id>                the record, as JSON; times are milliseconds on the store's clock
--   weber:problem:<id>            hashes of numbered chunks, since one value holds 512 MiB at most
--   weber:result:<id>
--   weber:key:<digest>            an idempotency key's job
--   weber:jobs:<owner>[:<state>]  ids by job number, for listing
--   weber:queued:<queue>           ids by job number: the real queue
--   weber:tickets:<queue>          Celery's messages
--   weber:running                 ids by when their lease lapses
--   weber:leases                  lease -> id
--   weber:ended                   ids by when they expire
--   weber:workers:<queue>          worker names by when they were last heard of
--   weber:counters, weber:states, weber:solves, weber:sweeps

local FORMAT = 1
local QUEUES = { 'small', 'large' }
local STAGING_SECONDS = 3600

local call = redis.call
local clock = call('TIME')
local now = clock[1] * 1000 + math.floor(clock[2] / 1000)
local operations = {}

local function key(...)
  return 'weber:' .. table.concat({ ... }, ':')
end

local function refuse(reason)
  return redis.error_reply('WEBER ' .. reason)
end

local function load(id)
  local text = id and call('GET', key('job', id))
  return text and cjson.decode(text)
end

local function save(job)
  job.revision = job.revision + 1
  local text = cjson.encode(job)
  call('SET', key('job', job.id), text)
  call('PUBLISH', key('changes'), job.id .. ' ' .. text)
  return text
end

-- A ticket is a Celery message that says "run the oldest job of this queue". As it names no job,
-- one too many does no harm, and one that is lost is made up for by counting.
local function issue_ticket(queue)
  local list = key('tickets', queue)
  local id = now .. '-' .. call('HINCRBY', key('counters'), 'tickets', 1)
  call('LPUSH', list, cjson.encode({
    body = '[[], {}, {}]',
    ['content-type'] = 'application/json',
    ['content-encoding'] = 'utf-8',
    headers = { task = 'weber.run_next', id = id },
    properties = { delivery_tag = id, delivery_info = { exchange = '', routing_key = list } },
  }))
end

local function leave_state(job)
  call('ZREM', key('jobs', job.owner, job.state), job.id)
  call('HINCRBY', key('states'), job.state, -1)
  if job.state == 'queued' then
    call('ZREM', key('queued', job.lane), job.id)
  elseif job.state == 'running' then
    call('ZREM', key('running'), job.id)
    call('HDEL', key('leases'), job.lease)
    call('UNLINK', key('result', job.lease))
    job.lease, job.worker = nil, nil
  else
    call('ZREM', key('ended'), job.id)
  end
end

local function enter_state(job, state)
  job.state = state
  call('ZADD', key('jobs', job.owner, state), job.number, job.id)
  call('HINCRBY', key('states'), state, 1)
  if state == 'queued' then
    job.progress, job.started_at = 0, nil
    call('ZADD', key('queued', job.lane), job.number, job.id)
    issue_ticket(job.lane)
  elseif state == 'running' then
    job.started_at = now
    call('HSET', key('leases'), job.lease, job.id)
  else
    job.finished_at, job.expires_at = now, now + job.retention_ms
    call('ZADD', key('ended'), job.expires_at, job.id)
  end
  return save(job)
end

local function move(job, state)
  leave_state(job)
  return enter_state(job, state)
end

local function erase(job)
  leave_state(job)
  call('ZREM', key('jobs', job.owner), job.id)
  call('UNLINK', key('job', job.id), key('problem', job.id), key('result', job.id))
  if job.idempotency_key and call('GET', key('key', job.idempotency_key)) == job.id then
    call('DEL', key('key', job.idempotency_key))
  end
  call('PUBLISH', key('changes'), job.id)
end

-- Chunks are written ahead of the step that needs them, and vanish if that step never comes.
function operations.stage(kind, name, index, chunk)
  call('HSET', key(kind, name), index, chunk)
  call('EXPIRE', key(kind, name), STAGING_SECONDS)
end

-- Adds the last chunk and keeps them all. False if an earlier one has vanished.
local function complete(chunks, index, chunk)
  call('HSET', chunks, index, chunk)
  if call('HLEN', chunks) ~= index + 1 then
    call('UNLINK', chunks)
    return false
  end
  call('PERSIST', chunks)
  return true
end

local function dispatch()
  local format = call('GET', key('format'))
  if format and tonumber(format) ~= FORMAT then
    return refuse('the store holds format ' .. format .. ', and this release reads ' .. FORMAT)
  end
  return operations[ARGV[1]](unpack(ARGV, 2))
end
