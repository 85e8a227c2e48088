-- What workers do with jobs. Whoever holds a job's lease, and nobody else, may end it.

local SWEEP_MS = 500
local OUTAGE_MS = 2500
local GRACE_MS = 4000
local PRESENCE_MS = 5000
local FORGET_WORKER_MS = 60000
local BATCH = 1000

local function load_leased(lease)
  return load(call('HGET', key('leases'), lease))
end

-- Ends an attempt that gave no result. Without a reason it was a shutdown, and does not count.
local function give_back(job, reason)
  if job.cancelling then
    return move(job, 'cancelled')
  elseif not reason then
    job.attempts = job.attempts - 1
  elseif job.attempts >= job.max_attempts then
    job.error = reason .. ' (attempt ' .. job.attempts .. ' of ' .. job.max_attempts .. ')'
    return move(job, 'failed')
  end
  return move(job, 'queued')
end

function operations.claim(queue, lease, worker, lease_ms)
  local repeated = load_leased(lease)
  if repeated then
    return cjson.encode(repeated)
  end
  local job = load(call('ZRANGE', key('queued', queue), 0, 0)[1])
  if not job then
    return false
  end
  job.lease, job.worker, job.attempts = lease, worker, job.attempts + 1
  call('ZADD', key('running'), now + lease_ms, job.id)
  return move(job, 'running')
end

function operations.renew(lease, lease_ms, progress)
  local job = load_leased(lease)
  if not job then
    return 'lost'
  end
  call('ZADD', key('running'), now + lease_ms, job.id)
  if tonumber(progress) > job.progress then
    job.progress = tonumber(progress)
    save(job)
  end
  return job.cancelling and 'cancelling' or 'held'
end

function operations.finish(lease, state, method, seconds, bucket, result_bytes, index, chunk)
  local job = load_leased(lease)
  if not job then
    call('UNLINK', key('result', lease))
    return false
  elseif not complete(key('result', lease), index, chunk) then
    return give_back(job, 'the store lost a part of the result')
  end
  call('RENAME', key('result', lease), key('result', job.id))
  call('HINCRBY', key('solves'), method .. ' ' .. bucket, 1)
  call('HINCRBYFLOAT', key('solves'), method .. ' sum', seconds)
  job.result_bytes = tonumber(result_bytes)
  job.progress = state == 'succeeded' and 1 or job.progress
  return move(job, state)
end

function operations.fail(lease, reason)
  local job = load_leased(lease)
  if job then
    job.error = reason
    return move(job, 'failed')
  end
end

function operations.retry(lease, reason)
  local job = load_leased(lease)
  return job and give_back(job, reason)
end

function operations.report_in(queue, worker)
  call('ZADD', key('workers', queue), now, worker)
  call('ZREMRANGEBYSCORE', key('workers', queue), '-inf', now - FORGET_WORKER_MS)
end

function operations.present(queue)
  return call('ZRANGE', key('workers', queue), now - PRESENCE_MS, '+inf', 'BYSCORE')
end

function operations.sign_off(queue, worker, reason)
  call('ZREM', key('workers', queue), worker)
  local changed = {}
  for _, id in ipairs(call('HVALS', key('leases'))) do
    local job = load(id)
    if job.worker == worker then
      changed[#changed + 1] = give_back(job, reason)
    end
  end
  return changed
end

-- Mends what a crash can leave, and erases what has expired. Returns the lapsed jobs.
function operations.sweep()
  local function overdue(index)
    return ipairs(call('ZRANGE', index, '-inf', now, 'BYSCORE', 'LIMIT', 0, BATCH))
  end

  local pause = math.abs(now - (call('HGET', key('sweeps'), 'latest') or 0))
  if pause < SWEEP_MS then
    return {}
  elseif pause > OUTAGE_MS then
    call('HSET', key('sweeps'), 'resumed', now)
  end
  call('HSET', key('sweeps'), 'latest', now)

  -- Nobody could renew a lease while the store was away, so healthy workers get time to.
  local lapsed = {}
  if math.abs(now - call('HGET', key('sweeps'), 'resumed')) > GRACE_MS then
    for _, id in overdue(key('running')) do
      lapsed[#lapsed + 1] = give_back(load(id), 'its worker stopped answering')
    end
  end
  for _, id in overdue(key('ended')) do
    erase(load(id))
  end
  for _, queue in ipairs(QUEUES) do
    local missing = call('ZCARD', key('queued', queue)) - call('LLEN', key('tickets', queue))
    for _ = 1, math.min(missing, BATCH) do
      issue_ticket(queue)
    end
  end
  return lapsed
end
